"""Fixtures for every test: a fresh Blender file, the add-on, and the shared material."""

import os
import sys
import tempfile
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

# Both are read when bpy and numba are first imported. The first keeps the tests out of the
# developer's own Blender profile; the second stops numba loading a TBB that clashes with Blender's.
_PROFILE = tempfile.TemporaryDirectory(prefix="bpi-tests-")
os.environ["BLENDER_USER_RESOURCES"] = _PROFILE.name
os.environ["NUMBA_THREADING_LAYER"] = "workqueue"
os.environ["BPI_CACHE"] = os.path.join(_PROFILE.name, "analyses")

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=60,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")

ROOT = Path(__file__).resolve().parent.parent


@pytest.fixture
def scene():
    """The scene of a new, empty Blender file."""
    import bpy

    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    return bpy.context.scene


@pytest.fixture
def addon(scene):
    """The add-on, registered for one test in a new, empty file."""
    import bpi

    bpi.register()
    yield bpi
    bpi.unregister()


@pytest.fixture(scope="session")
def shared():
    """The folder of third-party photos and .fspy files beside the checkout."""
    folder = ROOT.parent / "shared"
    if not folder.is_dir():
        pytest.skip("needs the third-party material in ../shared")
    return folder


@pytest.fixture(scope="session")
def corridor(tmp_path_factory):
    """A small generated corridor, as files: see `support.Shot`."""
    from support import shoot

    return shoot("corridor", tmp_path_factory.mktemp("corridor"))


@pytest.fixture(scope="session")
def building(tmp_path_factory):
    """A small generated building, likewise."""
    from support import shoot

    return shoot("building", tmp_path_factory.mktemp("building"))


@pytest.fixture(scope="session")
def room(tmp_path_factory):
    """A small furnished room with its depth map, likewise."""
    from support import shoot_room

    return shoot_room(tmp_path_factory.mktemp("room"))


@pytest.fixture
def furnished(addon, scene, room):
    """That room in the scene, with its relief."""
    from bpi.bpi_addon.importing import add_box

    return add_box(scene, room.outcome, true_colors=True)


@pytest.fixture
def box(addon, scene, corridor):
    """That corridor in the scene, built from its true program."""
    from bpi.bpi_addon.importing import add_box

    return add_box(scene, corridor.outcome, true_colors=True)


def pytest_sessionfinish(session, exitstatus):
    session.config.bpi_status = int(exitstatus)


@pytest.hookimpl(trylast=True)
def pytest_unconfigure(config):
    """Leave without Python's shutdown, in which some bpy wheels crash or hang."""
    if "bpy" in sys.modules and hasattr(config, "bpi_status"):
        _PROFILE.cleanup()
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(config.bpi_status)
