"""What perception does to inference."""

import subprocess
import sys
from dataclasses import replace

import cv2
import numpy as np
import pytest
from support import ROOT

from benchmarks.planes import plane_iou
from bpi.engine.inference.hints import Hints
from bpi.engine.inference.induce import induce
from bpi.engine.inference.search.outer.meters import with_foot_on_ground
from bpi.engine.loading import load_photo
from bpi.engine.model.box import Box
from bpi.engine.model.camera import Camera, rotation_from_angles
from bpi.engine.model.photo import Photo
from bpi.engine.model.plane_map import plane_map
from bpi.engine.model.program import Program
from bpi.engine.perception import Perception
from bpi.engine.perception.drawings import perception_of

BLANK = Photo(np.full((300, 400, 3), (120, 90, 70), np.uint8))
ROOM = Box("inner", (-0.7, -1.0, 0.0), (2.2, 7.0, 3.4))


def camera_turned(yaw):
    return Camera((400, 300), 300.0, (200.0, 150.0), rotation_from_angles(yaw, 0.05))


@pytest.mark.parametrize(
    ("yaw", "box"), [(0.1, ROOM), (-0.7, Box("outer", (14.0, 18.0, 0.0), (26.0, 27.0, 9.0)))]
)
def test_perception_finds_a_box_where_there_are_no_lines(yaw, box):
    camera = camera_turned(yaw)

    def iou(perception):
        best = induce(BLANK, Hints(view=box.view, camera=camera), perception=perception)
        return plane_iou(plane_map(best.camera, best.box), plane_map(camera, box))

    assert iou(Perception.blank()) < 0.7 and iou(perception_of(camera, box)) > 0.85


@pytest.mark.parametrize("open_top", [False, True])
def test_the_classes_decide_between_sky_and_ceiling(open_top):
    camera, box = (
        camera_turned(0.1),
        Box("inner", (-4.0, -1.0, 0.0), (5.0, 25.0, 7.0), open_top=open_top),
    )
    found = induce(BLANK, Hints(view="inner", camera=camera), perception=perception_of(camera, box))
    assert found.box.open_top == open_top


def test_confidence_falls_where_the_box_and_the_network_disagree():
    photo = load_photo(ROOT / "samples" / "corridor.jpg").reduced(480)
    sure = induce(photo)
    fitting = perception_of(sure.camera, sure.box)
    rows = len(fitting.depth)
    wavy = fitting.depth * np.exp(0.7 * np.sin(np.arange(rows) / 4))[:, None].astype(np.float32)
    jumbled = replace(fitting, faces=cv2.flip(fitting.faces, -1), depth=wavy)
    assert induce(photo, perception=fitting).confidence > 0.8
    assert induce(photo, Hints(view="inner"), perception=jumbled).confidence < 0.5


def test_inference_needs_no_torch_and_no_opencv_networks():
    script = (
        "import sys, cv2; sys.modules['torch'] = sys.modules['onnx'] = cv2.dnn = None\n"
        "from bpi import api\n"
        "print(api.infer(sys.argv[1]).program.view)"
    )
    command = [sys.executable, "-c", script, ROOT / "samples" / "corridor.jpg"]
    assert subprocess.check_output(command, text=True).strip() == "inner"


@pytest.mark.parametrize("plinth", [0.0, 0.4])
def test_a_box_that_ends_on_a_plinth_is_brought_down_to_the_ground(plinth):
    camera = Camera((320, 240), 260.0, (160.0, 120.0), rotation_from_angles(-0.7, 0.1))
    true = Box("outer", (6.0, 7.0, 0.0), (14.0, 15.0, 6.0))
    far = 1.6 / (1.6 - plinth)  # Where the ground would have to be, to meet the plinth's top.
    box = Box("outer", (6 * far, 7 * far, 0.0), (14 * far, 15 * far, 1.6 + 4.4 * far))
    found = with_foot_on_ground(Program(camera, box), perception_of(camera, true, 320)).box
    np.testing.assert_allclose([found.low, found.high], [true.low, true.high], rtol=0.05)
