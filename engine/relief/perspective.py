"""Past the side of the frame, a thing runs on along its wall or its street.

Its plain mirror image would fold its level edges into a V. Mirrored in its own plane, they run on
straight to their vanishing point.
"""

from dataclasses import dataclass

import cv2
import numpy as np

from ..model.shell import plane_inverse_depth
from ..types import Array
from .part import Part
from .sight import Sight

_SCALES = (0.7, 1.5)  # Of its size at the frame. Beyond these it turns to face the camera.
_STRIP_PX = 60  # Next to the frame, which gives its direction.
_ASTRAY = 0.08  # Radians, by which an edge may miss that.


@dataclass(frozen=True)
class Side:
    column: int
    """Of the fine grid: the last one in frame."""
    way: int
    """-1 for the left side, 1 for the right."""
    horizon: float
    """Its row there."""
    growth: float
    """Of nearness, with each pixel outward, as a share of that at the frame."""

    @classmethod
    def of(cls, sight: Sight, part: Part, way: int) -> "Side":
        column = 0 if way < 0 else sight.photo.size[0] - 1
        rises = sight.rays_at(np.array([[column, 0.0], [column, 1.0]]))[:, 2]
        if rises[0] <= rises[1]:  # The camera is on its side, or looks straight down.
            return cls(column, way, 0.0, 0.0)
        horizon, axis = float(rises[0] / (rises[0] - rises[1])), _direction(sight, part, way)
        if axis is None:
            return cls(column, way, horizon, 0.0)
        # A wall along one axis is as near as a ray runs fast along the other.
        at, past = sight.rays_at(np.array([[column, horizon], [column + way, horizon]]))[
            :, 1 - axis
        ]
        return cls(column, way, horizon, float(past / at - 1) if at else 0.0)

    def scale(self, columns: Array) -> Array:
        return np.clip(1 + self.growth * (self.way * (columns - self.column)).clip(0), *_SCALES)

    def rows_reached(self, rows: slice, reach: int) -> tuple[int, int]:
        """How far above and below these rows of the frame's side it may come."""
        gain = max(float(self.scale(np.array(self.column + self.way * reach))) - 1, 0)
        above, below = self.horizon - rows.start, rows.stop - self.horizon
        most = rows.stop - rows.start
        return int(np.clip(gain * above, 0, most)), int(np.clip(gain * below, 0, most))

    def straight(self, places: Array) -> Array:
        """For pixels (..., 2): where they would be, were it to run on level in the picture."""
        x, y = np.moveaxis(places, -1, 0)
        return np.dstack([x, self.horizon + (y - self.horizon) / self.scale(x)])

    def mirrored(self, places: Array) -> Array:
        """Likewise, where its plain mirror image has what they show."""
        edge = np.array([self.column, self.horizon], np.float32)
        return edge + (places - edge) / (2 * self.scale(places[..., :1]) - 1)


def _direction(sight: Sight, part: Part, way: int) -> int | None:
    """The world's axis along which it runs: indoors that of the wall behind it, and for a neighbour
    that of its own level edges."""
    strip = np.s_[:, :_STRIP_PX] if way < 0 else np.s_[:, -_STRIP_PX:]
    rows, columns = np.nonzero(part.mask[strip])
    places = np.column_stack([np.arange(sight.photo.size[0])[strip[1]][columns], rows])
    if not len(places) or part.role == "scenery":
        return None
    rays = sight.rays_at(places)
    if not sight.outdoors:
        walls = [plane for plane in sight.box.planes if plane.v_axis[2]]
        wall = max(
            walls,
            key=lambda each: float(plane_inverse_depth(each, sight.camera.position, rays).mean()),
        )
        return int(abs(wall.u_axis[1]) > 0.5)
    if part.role != "neighbor":
        return None
    grey = cv2.GaussianBlur(sight.photo.pixels[strip].mean(-1, dtype=np.float32), (0, 0), 1.2)
    down, across = (each[rows, columns] for each in np.gradient(grey))
    # An edge and the eye span a plane, which holds the direction in which the edge runs.
    normals = np.cross(rays, sight.rays_at(places + np.column_stack([-down, across])))
    sines = normals[:, :2] / np.linalg.norm(normals, axis=1, keepdims=True).clip(1e-12)
    return int(np.argmax(np.hypot(down, across) @ np.exp(-((sines / _ASTRAY) ** 2))))
