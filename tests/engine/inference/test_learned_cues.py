"""The shipped network, M-LSD, and what they do to inference."""

import hashlib
import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np
import pytest
from support import ROOT

from benchmarks.planes import plane_iou
from bpi.engine.errors import InputError
from bpi.engine.inference.cues import beliefs, calibrate, detect_cues
from bpi.engine.inference.cues.learned import WIREFRAME_VARIABLE, Networks, with_learned
from bpi.engine.inference.cues.learned.features import MIRRORED_CHANNELS, PICTURE_PX, features
from bpi.engine.inference.cues.learned.network import SHIPPED, believe
from bpi.engine.inference.cues.learned.onnx_edit import with_constant
from bpi.engine.inference.cues.learned.wireframe import FILE_NAME, decode, find_wireframe
from bpi.engine.inference.hints import Hints
from bpi.engine.inference.induce import induce
from bpi.engine.inference.search.views import rank_readings
from bpi.engine.loading import load_photo
from bpi.engine.model.box import PLANE_LABELS, Box
from bpi.engine.model.camera import Camera, rotation_from_angles
from bpi.engine.model.photo import Photo
from bpi.engine.model.plane_map import plane_map
from tools.scenes.samples import corner_house, hotel_corridor

NOTHING_MISSING = np.zeros((PICTURE_PX, PICTURE_PX), bool)
PLANE_OF_CLASS = np.array([0, 0, 0, 1, 2, 3, 4, 5, 1, 2, 6], np.uint8)


def sample(name):
    photo = load_photo(ROOT / "samples" / f"{name}.jpg")
    cues = detect_cues(photo)
    return cues, calibrate(cues, Hints())


@pytest.fixture
def mlsd():
    """The file that `make mlsd` fetches, or the user's own."""
    fetched = ROOT / "build/mlsd/package/ONNX" / FILE_NAME
    path = Path(os.environ.get(WIREFRAME_VARIABLE) or fetched)
    if not path.is_file():
        pytest.skip("M-LSD is absent: run `make mlsd`")
    return path


def test_the_model_card_describes_the_shipped_file():
    assert SHIPPED.stat().st_size <= 5_000_000
    digest = hashlib.sha256(SHIPPED.read_bytes()).hexdigest()
    assert digest in (ROOT / "docs" / "model-card.md").read_text("utf-8")


def test_upright_stripes_show_in_the_upright_channel_alone():
    camera = Camera((400, 300), 300.0, (200.0, 150.0), rotation_from_angles())
    stripes = np.zeros((PICTURE_PX, PICTURE_PX, 3), np.uint8)
    stripes[:, np.arange(PICTURE_PX) % 6 < 3] = 200
    along_x, along_y, along_z = features(stripes, NOTHING_MISSING, camera)[..., 5:8].T
    assert along_z.mean() > 100 and along_x.max() < 5 and np.median(along_y) < 5


def test_a_mirrored_photo_has_mirrored_features():
    noise = np.random.default_rng(0).integers(256, size=(40, 40, 3), dtype=np.uint8)
    picture = cv2.resize(noise, (PICTURE_PX, PICTURE_PX))
    camera = Camera((400, 300), 300.0, (190.0, 160.0), rotation_from_angles(0.4, 0.2, 0.1))
    other = Camera((400, 300), 300.0, (210.0, 160.0), rotation_from_angles(-0.4, 0.2, -0.1))
    expected = features(picture, NOTHING_MISSING, camera)[:, ::-1].astype(int)
    expected[..., MIRRORED_CHANNELS] *= -1
    assert np.abs(features(picture[:, ::-1].copy(), NOTHING_MISSING, other) - expected).max() <= 1


@pytest.mark.parametrize(
    ("name", "scene"), [("corridor", hotel_corridor), ("building", corner_house)]
)
def test_the_network_alone_reads_scenes_from_another_renderer(name, scene):
    cues, calibration = sample(name)
    found, truth = believe(cues.photo, calibration.camera), scene().program
    planes = plane_map(truth.camera.resized(cues.photo.size), truth.box)
    classes = cv2.resize(found.classes, cues.photo.size).argmax(-1)
    assert found.views[truth.view] > 0.9
    assert plane_iou(PLANE_OF_CLASS[classes], planes) > 0.8
    border = cv2.morphologyEx(planes, cv2.MORPH_GRADIENT, np.ones((5, 5), np.uint8)) > 0
    edges = cv2.resize(found.edges, cues.photo.size)
    assert edges[border].mean() > 4 * edges[~border].mean()


def test_beliefs_do_not_depend_on_missing_pixels():
    cues, calibration = sample("building")
    hole = np.zeros(cues.photo.pixels.shape[:2], bool)
    hole[301:422, 403:575] = True
    black = cues.photo.without(hole)
    white = replace(black, pixels=np.where(hole[..., None], np.uint8(255), black.pixels))
    first, second = (believe(photo, calibration.camera) for photo in (black, white))
    assert np.array_equal(first.classes, second.classes)
    assert cv2.resize(first.subject, black.size)[hole].mean() > 0.8


@pytest.mark.parametrize("size", [(1, 1), (900, 2), (16, 16)])
def test_beliefs_are_probabilities_for_any_photo(size):
    photo = Photo(np.zeros((size[1], size[0], 3), np.uint8))
    camera = Camera(size, 500.0, (size[0] / 2, size[1] / 2), rotation_from_angles())
    found = believe(photo.without(np.ones(size[::-1], bool)), camera)
    np.testing.assert_allclose(found.classes.sum(-1), 1, atol=1e-4)
    assert sum(found.views.values()) == pytest.approx(1, abs=1e-4)


def test_inference_needs_no_torch():
    script = (
        "import sys; sys.modules['torch'] = sys.modules['onnx'] = None\n"
        "from bpi.engine.induce import induce\n"
        "from bpi.engine.loading import load_photo\n"
        "print(induce(load_photo(sys.argv[1]).reduced(320)).view)"
    )
    command = [sys.executable, "-c", script, ROOT / "samples" / "corridor.jpg"]
    assert subprocess.check_output(command, text=True).strip() == "inner"


def test_wireframe_segments_are_the_offsets_at_local_maxima():
    scores, offsets = np.zeros((8, 8), np.float32), np.zeros((8, 8, 4), np.float32)
    scores[2, 5], scores[2, 4], scores[6, 1] = 0.9, 0.5, 0.05
    offsets[2, 5] = -2, -1, 2, 1
    np.testing.assert_allclose(decode(scores, offsets) * 8, [[[3.5, 1.5], [7.5, 3.5]]])


@pytest.mark.parametrize(("content", "cause"), [(b"not a model", "SHA-256"), (None, "cannot read")])
def test_a_wrong_or_absent_wireframe_file_is_refused(content, cause, tmp_path, monkeypatch):
    path = tmp_path / "model.onnx"
    if content:
        path.write_bytes(content)
    monkeypatch.setenv(WIREFRAME_VARIABLE, str(path))
    with pytest.raises(InputError, match=f"model.onnx.*{cause}"):
        induce(Photo(np.zeros((40, 40, 3), np.uint8)))


def test_the_wireframe_runs_along_the_axes_and_leaves_the_camera_alone(mlsd):
    cues, calibration = sample("corridor")
    wireframe = find_wireframe(cues.photo, mlsd)
    assert len(wireframe) > 10
    assert (replace(calibration, segments=wireframe).affinity.max(1) > 0.25).mean() > 0.6
    more, same = with_learned(cues, calibration, Networks(wireframe=mlsd))
    assert len(more.segments) == len(same.segments) == len(cues.segments) + len(wireframe)
    assert same.camera == calibration.camera


def test_the_wireframe_does_not_outline_a_hole(mlsd):
    hole = np.zeros((400, 600), bool)
    hole[100:300, 150:450] = True
    photo = Photo(np.full((400, 600, 3), 200, np.uint8)).without(hole)
    assert len(find_wireframe(replace(photo, missing=None), mlsd)) >= 4
    assert len(find_wireframe(photo, mlsd)) == 0


def with_certain_beliefs(cues, camera, box):
    """Cues whose network is sure of this box."""
    planes = plane_map(camera.resized(cues.photo.size), box)
    classes = np.zeros(7, int)
    for name, number in beliefs.PLANE_CLASSES[box.view].items():
        classes[PLANE_LABELS[name]] = number
    certain = np.eye(beliefs.CLASSES, dtype=np.float32)[classes[planes]]
    maps = np.dstack(
        [cv2.resize(one, (64, 64), interpolation=cv2.INTER_AREA) for one in cv2.split(certain)]
    )
    views = {view: float(view == box.view) for view in beliefs.VIEWS}
    return replace(cues, beliefs=beliefs.Beliefs(maps, np.zeros((64, 64), np.float32), views))


@pytest.mark.parametrize(
    ("yaw", "box"),
    [
        (0.1, Box("inner", (-0.7, -1.0, 0.0), (2.2, 7.0, 3.4))),
        (-0.7, Box("outer", (14.0, 18.0, 0.0), (26.0, 27.0, 9.0))),
    ],
)
def test_beliefs_find_a_box_where_there_are_no_lines(yaw, box):
    camera = Camera((400, 300), 300.0, (200.0, 150.0), rotation_from_angles(yaw, 0.05))
    hints = Hints(view=box.view, camera=camera)
    cues = detect_cues(Photo(np.full((300, 400, 3), (120, 90, 70), np.uint8)))

    def iou(cues):
        best = rank_readings(cues, calibrate(cues, hints), hints)[0]
        return plane_iou(plane_map(best.camera, best.box), plane_map(camera, box))

    assert iou(cues) < 0.7 and iou(with_certain_beliefs(cues, camera, box)) > 0.85


def test_a_stored_constant_takes_the_place_of_the_nodes_that_made_it():
    onnx = pytest.importorskip("onnx", reason="needs the train extra")
    steps = ("Neg", "seed", "half"), ("Neg", "half", "sizes"), ("Abs", "sizes", "result")
    nodes = [onnx.helper.make_node(kind, [given], [made]) for kind, given, made in steps]
    model = onnx.helper.make_model(onnx.helper.make_graph(nodes, "g" * 300, [], []))
    edited = onnx.load_from_string(
        with_constant(model.SerializeToString(), "sizes", [3, -1], ["half"])
    )
    (constant,) = edited.graph.initializer
    assert [node.op_type for node in edited.graph.node] == ["Abs"]
    assert constant.name == "sizes" and onnx.numpy_helper.to_array(constant).tolist() == [3, -1]
    assert edited.graph.name == model.graph.name and edited.opset_import == model.opset_import
