"""Fitting perceived depth to the box, plane by plane, on the pixels that show the box itself."""

import numpy as np

from ..fill.smooth import spread
from ..model.scaling import resized
from ..model.shell import plane_inverse_depth
from ..perception.classes import Kind
from ..perception.given_depth import robust_line
from ..types import Array
from .shot import BLUR, Shot, carried, inward

ERROR = 0.1
"""The network's usual error, in the logarithm of depth."""

_STRETCH = (0.85, 1.5)  # Of that logarithm. The network falls short down a long corridor.
_LEAST_SPAN = 0.5  # Its deviation over the box, under which a stretch cannot be told.
_BLOCK = 8  # Cells to a sample of the smooth correction,
_REACH = 2.0  # and such samples over which it varies.
_HORIZON = 0.05  # Radians under the horizon, above which the ground gives no distance.
_LEAST_SHARE = 0.01  # Of the frame, to fix a scale by.


def align(shot: Shot) -> Array:
    """Inverse depth in the box's scale, which runs into each plane that it agrees with.

    A plane agrees if much of it is off by one amount, which the network's error can explain. The
    surer the box, the more is put down to that error.
    """
    owners, shown = _planes(shot)
    found = 1 / resized(shot.perception.depth, shot.shape)
    if shot.measured:
        found = _unshifted(shot, found, owners, shown > 0.5)
    elif shot.outdoors:
        found = _past_the_sky(shot, found)
    logs, wanted = np.log(found), np.log(np.maximum(shot.shell, 1e-6))
    sure = shown > 0.5
    if sure.mean() < _LEAST_SHARE:
        # Things hide the box, and none of them can be behind it.
        behind = (wanted - logs)[shot.shell > 0]
        return found * np.exp(np.quantile(behind, 0.9) if len(behind) else 0, dtype=np.float32)
    if not shot.measured and logs[sure].std() > _LEAST_SPAN:
        x, y = logs[sure][::3], wanted[sure][::3]
        logs *= np.clip(robust_line(x, y, np.ones_like(x))[0], *_STRETCH)
    error = wanted - logs
    doubt = ERROR * (0.5 + 2.5 * shot.program.confidence) / (1 + shot.measured)
    parts = [sure & (owners == index) for index in range(owners.max() + 1)]
    scale = _common_scale(error, parts, doubt)
    correction = np.zeros_like(error)
    for index, part in enumerate(parts):
        offset = _mode(error[part] - scale, doubt) if part.any() else 0
        correction[owners == index] = offset
    error -= scale
    blocks = tuple(max(1, side // _BLOCK) for side in shot.shape)
    for _ in range(4):
        weights = shown / (1 + ((error - correction) / ERROR) ** 4) ** 2
        mass = resized(weights, blocks) + 0.02
        mean = resized(weights * error, blocks) / mass
        reach = (_REACH * (1 + shot.measured),) * 2
        correction = resized(spread(mean[..., None], mass, reach)[..., 0], shot.shape)
    return np.exp(logs + scale + correction).astype(np.float32)


def _planes(shot: Shot) -> tuple[Array, Array]:
    """Each cell's plane, with 0 for the floor; and from 0 to 1, how plainly it shows that."""
    origin = shot.camera.position
    slopes = [shot.ground, *(plane_inverse_depth(p, origin, shot.rays) for p in shot.box.planes)]
    owners = np.argmin([np.abs(each - shot.shell) for each in slopes], 0) * ~shot.on_floor
    floor = shot.chance(Kind.FLOOR) * (shot.rays[..., 2] < -_HORIZON)
    upper = shot.chance(Kind.WALL, Kind.CEILING) * (shot.shell > 0)
    smooth = 1 - resized(shot.perception.outlines, shot.shape)
    return owners, (np.where(shot.on_floor, floor, upper) * smooth) ** 2


def _common_scale(error: Array, parts: list[Array], doubt: float) -> float:
    """The floor's, as the camera's height fixes that whatever the walls are; else all planes'."""
    floor, every = parts[0], np.any(parts, 0)
    overall = float(np.median(error[every]))
    if floor.mean() < _LEAST_SHARE:
        return overall
    by_floor = float(np.median(error[floor]))
    return by_floor + float(np.clip(overall - by_floor, -doubt / 2, doubt / 2))


def _mode(errors: Array, doubt: float) -> float:
    """The offset within `doubt` that most of them share."""
    offsets = np.linspace(-doubt, doubt, 21)
    some = errors[:: len(errors) // 500 + 1]
    votes = np.exp(-(((some[:, None] - offsets) / ERROR) ** 2)).mean(0)
    return float(offsets[votes.argmax()]) if votes.max() > 0.1 else 0.0


def _past_the_sky(shot: Shot, found: Array) -> Array:
    """With what borders the sky as far off as what lies further in.

    The network was never told the sky's depth, and what it makes up for it runs into the roofs.
    """
    solid = shot.chance(Kind.SKY) < 0.5
    if solid.all() or not solid.any():
        return found
    trust = np.minimum(inward(solid) / shot.px(1.5 * BLUR), 1) ** 4
    inner = np.exp(carried(np.log(found), trust, 2))
    return inner + trust * (found - inner)


def _unshifted(shot: Shot, found: Array, owners: Array, sure: Array) -> Array:
    """A user's map with its shift found afresh.

    On each plane inverse depth falls to nothing at that plane's horizon, however far off the plane
    is. So the planes' directions give the shift, even if their distances are wrong.
    """
    if sure.mean() < _LEAST_SHARE:
        return found
    values, usual = found[sure][::3], float(np.median(found))
    slopes = np.eye(owners.max() + 1)[owners[sure][::3]] * shot.shell[sure][::3, None]
    design = np.column_stack([slopes, np.ones_like(values)])
    weights = 1 / values
    for _ in range(6):
        weighted = design * weights[:, None]
        normal = weighted.T @ weighted + 1e-6 * np.eye(design.shape[1])
        normal[-1, -1] += 0.003 * len(values) / usual**2  # The network's, where planes are silent.
        fit = np.linalg.solve(normal, weighted.T @ (values * weights))
        weights = 1 / values / np.sqrt(1 + ((design @ fit / values - 1) / 0.03) ** 2)
    return np.maximum(found - fit[-1], found / 4).astype(np.float32)
