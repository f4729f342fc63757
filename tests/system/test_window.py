"""The extension in a real window on a virtual screen. `make test-window` runs this.

`$BLENDER_GUI FOLDER ARGUMENTS...` must start Blender with event simulation, with the folder at /w
and the screen as the XWD file /w/screen/Xvfb_screen0. Screenshots end up in build/window/.
"""

import json
import os
import shutil
import subprocess
from pathlib import Path

import pytest
from support import ROOT, read_video

from tools.extension import zip_path

FOLDER = ROOT / "build" / "window"
MEANINGS = {124: " (out of time)", 134: " (aborted)", 139: " (a segmentation fault)"}


def test_a_new_users_first_session(capsys):
    launcher = os.environ.get("BLENDER_GUI", "")
    if not os.path.isfile(launcher):
        pytest.skip("needs BLENDER_GUI, a launcher for Blender on a virtual screen")
    shutil.rmtree(FOLDER, ignore_errors=True)
    FOLDER.mkdir(parents=True)
    for file in (*Path(__file__).parent.glob("window_*.py"), *ROOT.glob("samples/*.jpg")):
        shutil.copy(file, FOLDER)
    shutil.copy(zip_path("linux-x64", "3.13"), FOLDER / "extension.zip")

    # The add-on keeps its analyses in its own folder, as it does for a user.
    environment = {name: value for name, value in os.environ.items() if name != "BPI_CACHE"}
    run = subprocess.run(
        [launcher, FOLDER, "--python", "/w/window_steps.py"],
        env=environment | {"BLENDER_GUI_SECONDS": "2400"},
        capture_output=True,
        text=True,
    )
    step, output = FOLDER / "step.txt", run.stdout + run.stderr
    if run.returncode or "Traceback" in output or not (FOLDER / "report.json").exists():
        last = step.read_text() if step.exists() else "none"
        pytest.fail(
            f"Blender's exit status was {run.returncode}{MEANINGS.get(run.returncode, '')}, "
            f"and its last step {last}. Its output:\n{output[-6000:]}",
            pytrace=False,
        )
    report = (FOLDER / "report.json").read_text()
    with capsys.disabled():
        print(f"\nThe targets are 100 ms for a stall and 30 ms for a drag's redraw.\n{report}")
    assert json.loads(report)["finished"]
    assert len(read_video(FOLDER / "corridor.mp4")) == 3
