"""Fitting perceived depth to the box, on the pixels that show the box itself."""

from dataclasses import dataclass

import cv2
import numpy as np

from ..fill.smooth import spread
from ..model.robust import robust_line
from ..model.scaling import resized
from ..model.shell import plane_inverse_depth
from ..perception.classes import Kind
from ..types import Array
from .sight import Sight

_AGREES = 0.11  # In the logarithm of depth: a pixel this far from its plane has half a say.
_STRETCH = (0.85, 1.5)  # Of that logarithm. The network falls short down a long corridor.
_LEAST_SPAN = 0.5  # Its deviation over the box, under which a stretch cannot be told.
_BLOCK = 8  # Cells to a sample of the smooth correction,
_REACH = 2.0  # and such samples over which it varies.
_NO_CHANGE = 0.1  # The say that leaving depth alone has, as a share of a block that shows the box.
_HORIZON = 0.05  # Radians under the horizon, above which the ground gives no distance.
_SKY_CELLS = 12
_LEAST_CELLS = 150


@dataclass(frozen=True, eq=False)
class Aligned:
    nearness: Array
    """With the smooth correction, so that it runs into the box wherever it comes close."""
    misfit: float
    """The median error, as a logarithm, over what should lie on the box, before that correction."""


def align(sight: Sight) -> Aligned:
    shown = _shown(sight)
    nearness = 1 / resized(sight.perception.depth, sight.size[::-1])
    given = sight.perception.given is not None
    if given:
        nearness = _unshifted(sight, nearness, shown)
    logs, wanted = np.log(nearness), np.log(np.maximum(sight.shell, 1e-6))
    sure = shown > 0.5
    if sure.sum() < _LEAST_CELLS:
        # Things hide the box, and none of them can be behind it.
        behind = (wanted - logs)[sight.shell > 0]
        return Aligned(nearness * np.exp(np.quantile(behind, 0.9) if len(behind) else 0), np.inf)
    x, y = logs[sure][::3], wanted[sure][::3]
    stretch = 1.0
    if not given and x.std() > _LEAST_SPAN:
        stretch = float(np.clip(robust_line(x, y, np.ones_like(x))[0], *_STRETCH))
    logs = stretch * logs + np.median(y - stretch * x)
    error = (wanted - logs) * (shown > 0)
    misfit = float(np.median(np.abs(error[sure])))
    correction = np.zeros_like(error)
    blocks = max(1, sight.size[0] // _BLOCK), max(1, sight.size[1] // _BLOCK)
    for _ in range(2):
        weights = shown / (1 + ((error - correction) / _AGREES) ** 4)
        mass = resized(weights, blocks[::-1]) + _NO_CHANGE
        mean = resized(weights * error, blocks[::-1]) / mass
        reach = (_REACH * (1 + given),) * 2
        correction = resized(spread(mean[..., None], mass, reach)[..., 0], sight.size[::-1])
    return Aligned(np.exp(logs + correction).astype(np.float32), misfit)


def past_the_sky(sight: Sight, nearness: Array) -> Array:
    """With what borders the sky as far off as what lies further in.

    The network was never told the sky's depth, and what it makes up for it runs into the roofs.
    """
    sky = sight.chance(Kind.SKY) > 0.5
    if sight.perception.given is not None or not sight.outdoors or not sky.any() or sky.all():
        return nearness
    inward = cv2.distanceTransform((~sky).view(np.uint8), cv2.DIST_L2, 3)
    trust = np.minimum(inward / min(_SKY_CELLS, inward.max()), 1) ** 4
    carried = np.exp(spread(np.log(nearness)[..., None], trust, (2.0, 2.0))[..., 0])
    return np.minimum(nearness, carried + trust * (nearness - carried))


def _shown(sight: Sight) -> Array:
    """From 0 to 1: how plainly each cell shows the plane, or the ground, that is there."""
    on_floor = (sight.ground >= 0.999 * sight.shell) & (sight.ground > 0)
    floor = sight.chance(Kind.FLOOR) * (sight.rays[..., 2] < -_HORIZON)
    upper = sight.chance(Kind.WALL, Kind.CEILING) * (sight.shell > 0)
    return (np.where(on_floor, floor, upper) * (1 - sight.outlines)) ** 2


def _unshifted(sight: Sight, nearness: Array, shown: Array) -> Array:
    """A user's map with its shift found afresh.

    On each plane nearness falls to nothing at that plane's horizon, however far off the plane is.
    So the planes' directions give the shift, even if their distances are wrong.
    """
    slopes = [
        sight.ground,
        *(plane_inverse_depth(p, sight.camera.position, sight.rays) for p in sight.box.planes),
    ]
    owner, sure = np.argmax([-np.abs(each - sight.shell) for each in slopes], 0), shown > 0.5
    if sure.sum() < _LEAST_CELLS:
        return nearness
    values, usual = nearness[sure][::3], float(np.median(nearness))
    design = np.column_stack(
        [np.eye(len(slopes))[owner[sure][::3]] * sight.shell[sure][::3, None], np.ones_like(values)]
    )
    weights = 1 / values
    for _ in range(6):
        weighted = design * weights[:, None]
        normal = weighted.T @ weighted + 1e-6 * np.eye(design.shape[1])
        normal[-1, -1] += (
            0.003 * len(values) / usual**2
        )  # The network's shift, where planes are silent.
        fit = np.linalg.solve(normal, weighted.T @ (values * weights))
        weights = 1 / values / np.sqrt(1 + ((design @ fit / values - 1) / 0.03) ** 2)
    return np.maximum(nearness - fit[-1], nearness / 4).astype(np.float32)
