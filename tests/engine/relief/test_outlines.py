"""Which of SAM's outlines are kept, when it gives parts, overlaps and strays."""

from dataclasses import replace

import cv2
import numpy as np
import pytest
from cards import CAMERA, COLORS, GREEN, RED, ROOM, STREET, Drawn, card, share_of, shoot

from bpi.engine.model.box import Box
from bpi.engine.model.marks import Marks
from bpi.engine.model.masks import grown
from bpi.engine.model.scaling import resized
from bpi.engine.perception.classes import Kind
from bpi.engine.relief import find_layers
from bpi.engine.relief.shot import FIRST_LAYER


def layers_with(drawn, misread):
    """`misread` turns the clicked card's mask and the prompt's labels into three scored masks."""

    def masks(points, labels=None):
        readings = misread(Drawn.masks(drawn, points)[0][0] > 0, labels)
        logits, scores = zip(*readings, strict=True)
        return np.array(logits, np.float32) * 20 - 10, np.array(scores)

    drawn.masks = masks
    return drawn.layers()


def mask_of(drawn, color, shape=(256, 256)):
    return resized((drawn.colors == color).all(-1).astype(np.float32), shape) > 0.5


def label_of(drawn, layers, color):
    return np.bincount(layers.labels[mask_of(drawn, color, layers.labels.shape)]).argmax()


def test_a_part_that_lies_flat_does_not_take_its_whole_onto_the_wall():
    drawn = shoot(ROOM, card(0.0, 8.3, 2.0, 1.2), card(0.0, 8.6, 1.2, 0.8, GREEN, base=1.2))
    whole = mask_of(drawn, RED) | mask_of(drawn, GREEN)
    layers = layers_with(drawn, lambda mask, _: [(mask, 0.9), (mask, 0.9), (whole, 0.4)])
    (layer,) = layers.stack
    assert layer.solid and label_of(drawn, layers, RED) == label_of(drawn, layers, GREEN)


def test_a_box_that_seeks_a_things_feet_leaves_what_stands_before_it():
    drawn = shoot(ROOM, card(0.0, 7.0, 2.6, 2.4), card(0.0, 4.5, 0.9, 0.7, GREEN))
    both = mask_of(drawn, RED) | mask_of(drawn, GREEN)
    layers = layers_with(drawn, lambda mask, boxed: [(both if boxed else mask, 0.9)] * 3)
    assert label_of(drawn, layers, RED) != label_of(drawn, layers, GREEN)


def test_a_mask_that_creeps_along_another_things_outline_loses_that_strip():
    drawn = shoot(ROOM, card(0.0, 3.5, 1.0, 1.2), card(0.9, 7.0, 1.6, 1.3, GREEN))
    near, far = mask_of(drawn, RED), mask_of(drawn, GREEN)
    crept = far | (grown(near, 2) & ~near & (np.arange(256) > 140))
    layers = layers_with(drawn, lambda mask, _: [(crept if mask[far].any() else mask, 0.9)] * 3)
    rows = np.nonzero(layers.labels == label_of(drawn, layers, GREEN))[0] / len(layers.labels)
    assert rows.max() == pytest.approx(np.nonzero(far)[0].max() / 256, abs=0.02)


@pytest.mark.parametrize("rise", [-1.0, 3.0])
def test_no_sky_shows_between_a_wall_and_what_stands_on_it(rise):
    drawn = shoot(STREET, card(17.0, 13.0, 10.0, 3.0, GREEN, Kind.WALL, base=7.0))
    camera = replace(drawn.program.camera, position=np.add(CAMERA.position, (0, 0, rise)))
    seam = camera.project(np.linspace((13.0, 13.0, 7.0), (21.0, 13.0, 7.0), 200)).astype(int)
    picture = drawn.view(drawn.scenery(), tuple(camera.position))[0]
    across = picture[seam[:, 1, None] + np.arange(-3, 4), seam[:, 0, None]]
    assert share_of(GREEN, across) > 0.2 and share_of(COLORS[Kind.SKY], across) == 0


def test_a_doorway_opens_within_its_jambs_however_blurred_its_depth():
    door = replace(ROOM.box.plane("far"), low=(-0.9, 0.0), high=(0.9, 2.3))
    drawn = shoot(ROOM, beyond=(door, Box("inner", (-9.0, -3.0, 0.0), (9.0, 16.0, 3.0))))
    blurred = replace(drawn.perception, depth=cv2.GaussianBlur(drawn.perception.depth, (0, 0), 2))
    corners = CAMERA.project(door.corners)
    lines = np.stack([corners, np.roll(corners, 1, 0)], 1)
    layers = find_layers(drawn.photo, ROOM, blurred, lambda: drawn, lines, Marks())
    (opening,) = (each for each in layers.openings if each.name == "far")
    assert -0.9 <= opening.low[0] < -0.7 and 0.7 < opening.high[0] <= 0.9
    assert layers.labels[layers.opened.through].min() >= FIRST_LAYER
