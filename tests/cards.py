"""Scenes drawn from cards, with flawless outlines and a perception wrong only in scale."""

from dataclasses import dataclass, replace

import cv2
import numpy as np

from bpi.engine.analysis import Analysis
from bpi.engine.editing.extend import meshes_of
from bpi.engine.model.box import Box, Plane
from bpi.engine.model.camera import Camera, rotation_from_angles
from bpi.engine.model.marks import Marks
from bpi.engine.model.photo import Photo
from bpi.engine.model.program import Program
from bpi.engine.model.rectify import pixel_rays
from bpi.engine.model.resizing import Size
from bpi.engine.model.scaling import resized
from bpi.engine.perception import Perception
from bpi.engine.perception.classes import Kind
from bpi.engine.perception.drawings import perception_of
from bpi.engine.raster import draw
from bpi.engine.relief import find_layers
from bpi.engine.surfaces import synthesize

CAMERA = Camera((320, 240), 220.0, (160.0, 120.0), rotation_from_angles(0.0, -0.1))
ROOM = Program(CAMERA, Box("inner", (-2.0, -3.0, 0.0), (2.4, 9.0, 3.0)))
STREET = Program(
    replace(CAMERA, rotation=rotation_from_angles(-0.75, 0.12)),
    Box("outer", (12.0, 13.0, 0.0), (22.0, 23.0, 7.0)),
)
RED, GREEN = (220, 30, 30), (30, 200, 40)
COLORS = {
    Kind.FLOOR: (110, 105, 100),
    Kind.WALL: (190, 180, 150),
    Kind.CEILING: (230,) * 3,
    Kind.SKY: (120, 170, 240),
}
NO_LINES = np.empty((0, 2, 2))


def card(x, y, width, height, color=RED, kind=Kind.THING, base=0.0):
    """An upright rectangle that faces -Y."""
    low, high = (x - width / 2, base), (x + width / 2, base + height)
    return Plane("", (0, y, 0), (1, 0, 0), (0, 0, 1), low, high), color, kind


@dataclass
class Drawn:
    program: Program
    photo: Photo
    perception: Perception
    depth: np.ndarray
    colors: np.ndarray
    """The photo without its noise."""

    def masks(self, points, labels=None):
        """As SAM's: all of the color at the middle of the points."""
        x, y = (np.mean(np.reshape(points, (-1, 2)), 0) * self.photo.size).astype(int)
        parts = cv2.connectedComponents((self.colors == self.colors[y, x]).all(-1).view(np.uint8))[
            1
        ]
        logits = resized((parts == parts[y, x]).astype(np.float32), (256, 256)) * 20 - 10
        return np.array([logits] * 3), np.full(3, 0.9)

    def layers(self, marks=None):
        marks = marks or Marks()
        return find_layers(self.photo, self.program, self.perception, lambda: self, NO_LINES, marks)

    def scenery(self, marks=None):
        analysis = Analysis(self.photo, known=self.perception)
        return synthesize(self.photo, self.program, analysis, self.layers(marks), tiled=False)

    def view(self, scenery, position=None, size=None):
        """The picture and its inverse depth."""
        camera = self.program.camera
        moved = replace(camera, position=position or camera.position)
        return draw(moved, meshes_of(scenery, size or Size()), scenery.photo, camera)

    def points(self, layer):
        """(n, 3): where the layer's own pixels lie."""
        own = layer.extent.own
        rays = pixel_rays(self.program.camera, (512, 384))[layer.extent.area][own]
        return self.program.camera.position + rays / layer.inverse_depth[own][:, None]


def shoot(program, *cards, beyond=None):
    """`beyond` is a rectangle on a wall, and the box that shows through it."""
    camera = program.camera
    perception, rays = perception_of(camera, program.box, 320), pixel_rays(camera, camera.size)
    kinds, depth = perception.kinds.argmax(-1), perception.depth.copy()
    colors = np.array([*COLORS.values()], np.uint8)[kinds]

    def meets(plane):
        reach = -plane.clearance(camera.position) / np.minimum(rays @ plane.normal, -1e-6)
        return reach, plane.contains(plane.to_plane(camera.position + rays * reach[..., None]))

    if beyond:
        through, other = meets(beyond[0])[1], perception_of(camera, beyond[1], 320)
        depth[through], kinds[through] = other.depth[through], other.kinds.argmax(-1)[through]
        colors[through] = COLORS[Kind.SKY] if program.view != "inner" else (90, 40, 160)
    for plane, color, kind in cards:
        reach, hit = meets(plane)
        hit &= reach < depth
        depth[hit], colors[hit], kinds[hit] = reach[hit], color, kind
    noise = np.random.default_rng(0).integers(-4, 5, (*kinds.shape, 1))
    steps = cv2.morphologyEx(np.log(depth), cv2.MORPH_GRADIENT, np.ones((3, 3), np.uint8)) > 0.12
    soft = cv2.GaussianBlur(np.eye(len(Kind), dtype=np.float32)[kinds], (0, 0), 1.0)
    seen = replace(perception, kinds=soft, depth=depth * 0.6, outlines=steps.astype(np.float32))
    return Drawn(program, Photo((colors + noise).astype(np.uint8)), seen, depth, colors)


def share_of(color, image):
    return (np.abs(image[..., :3].astype(int) - color).max(-1) < 50).mean()


def in_frame(point):
    return tuple(CAMERA.project(np.array(point)) / CAMERA.size)
