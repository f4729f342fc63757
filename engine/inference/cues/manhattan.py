"""The Manhattan frame: three directions and a lens, fitted together to the lines.

Lengths are in half-diagonals of the photo, as in `vanishing`.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import cv2
import numpy as np

from ...model.camera import cross
from ...types import Array
from .vanishing import REACH, Lines, closeness

LOG_FOCAL, SHIFT_X, SHIFT_Y, SKEW = range(4)
"""The entries of `Frame.lens`. Skew is the radians by which the third axis leans toward the
second: a building's corner that is not square."""

SHIFTS = [SHIFT_X, SHIFT_Y]

SHIFT_SPREAD = 0.5
"""Half-diagonals by which a crop or a shift lens moves the principal point."""

EVIDENCE = 40.0
"""A photo's lines count as this many independent measurements against a prior. They are more
numerous, but neighbors share their errors."""

ROLL_SPREAD, UP_SPREAD, DOWN_SPREAD = np.radians([15.0, 30.0, 16.0])
"""How far photographers roll the camera, and tilt it up and down."""

_TURN_BINS = 90  # One a degree, over the quarter turn after which the frame repeats.
_BELOW_TO_ABOVE = 4.0  # A direction this much commoner below the horizon belongs to the floor.
_FLOOR_DISCOUNT = 0.75  # Of such a direction's support; the rest lets a bare floor be fitted.
_CENTERING = 0.02  # Half-diagonals by which an ordinary camera's principal point is off center.
_TOO_NEAR = 0.03  # A segment this near its vanishing point would have unbounded leverage on it.
_TURNS = np.cross(np.eye(3)[:, None], np.eye(3))  # [k]: how a row vector moves in a turn about k.


@dataclass(frozen=True, eq=False)
class Frame:
    axes: Array
    """(3, 3): orthonormal rows, in camera coordinates."""
    lens: Array
    """(4,): see `LOG_FOCAL`."""

    @cached_property
    def points(self) -> Array:
        """(3, 3): the axes' vanishing points."""
        return self._directions @ self._intrinsics

    @property
    def motions(self) -> Array:
        """(7, 3, 3): how the points change with each entry of a step."""
        directions, skew = self._directions, self.lens[SKEW]
        motions = np.zeros((7, 3, 3))
        motions[:3] = directions @ _TURNS @ self._intrinsics
        by_lens = motions[3:]
        by_lens[LOG_FOCAL, :, :2] = directions[:, :2] * self._intrinsics[0, 0]
        by_lens[SHIFT_X, :, 0] = by_lens[SHIFT_Y, :, 1] = directions[:, 2]
        leaning = math.cos(skew) * self.axes[1] - math.sin(skew) * self.axes[2]
        by_lens[SKEW, 2] = leaning @ self._intrinsics
        return motions

    @cached_property
    def _directions(self) -> Array:
        directions, skew = self.axes.copy(), self.lens[SKEW]
        directions[2] = math.cos(skew) * self.axes[2] + math.sin(skew) * self.axes[1]
        return directions

    @cached_property
    def _intrinsics(self) -> Array:
        return _intrinsics_of(self.lens).T

    def moved(self, step: Array) -> "Frame":
        """Turned by the first three entries of the step, with the rest added to the lens."""
        return Frame(self.axes @ cv2.Rodrigues(step[:3])[0].T, self.lens + step[3:])

    def is_near(self, other: "Frame", radians: float) -> bool:
        """Whether each axis lies this near to one of the other's, in any order."""
        return bool(np.abs(self.axes @ other.axes.T).max(1).min() > math.cos(radians))

    def supports(self, lines: Lines, slack: float = 1.0) -> Array:
        """(2,): the share of the lines' weight that points at an axis of this upright frame; and
        the same, less the directions that are seen only on the floor.

        A wall's horizontal lines run both above and below the horizon. Tiles laid askew do not.
        Lines that meet from both sides count half as much again: chance seldom draws them.
        """
        points = self.points
        votes = lines.votes(points, slack)
        votes = votes * (votes == votes.max(0)) * lines.weights
        horizon = cross(points[1], points[2])
        below = (lines.middles @ horizon[:2] + horizon[2]) * horizon[1] > 0
        floor_only = np.maximum(votes[1:] @ below - _BELOW_TO_ABOVE * (votes[1:] @ ~below), 0)
        upright = cross(points[0], points[2])
        left = lines.middles @ upright[:2] + upright[2] > 0
        corridor = min(votes[2] @ left, votes[2] @ ~left)
        return votes.sum() + corridor - np.array([0, floor_only.sum() * _FLOOR_DISCOUNT])

    def upright(self) -> "Frame":
        """The same frame with its axes in the order up, right, forward, as likeliest held."""
        ups = self._ups
        first = int(np.argmin(_awkwardness(ups)))
        others = self.axes[[first - 2, first - 1]]
        forward = others[np.argmax(np.abs(others[:, 2]))]
        forward = forward * math.copysign(1, forward[2])
        return replace(self, axes=np.array([ups[first], cross(forward, ups[first]), forward]))

    @property
    def awkwardness(self) -> float:
        """The squared standard deviations by which the camera is off level, at the least."""
        return float(_awkwardness(self._ups).min())

    @cached_property
    def _ups(self) -> Array:
        """The axes, each turned to point toward the top of the photo."""
        return self.axes * np.where(self.axes[:, 1:2] > 0, -1, 1)


def _intrinsics_of(lens: Array) -> Array:
    focal = math.exp(lens[LOG_FOCAL])
    return np.array([[focal, 0, lens[SHIFT_X]], [0, focal, lens[SHIFT_Y]], [0, 0, 1]])


def _awkwardness(ups: Array) -> Array:
    roll, pitch = np.arctan2(ups[:, 0], -ups[:, 1]), np.arcsin(ups[:, 2].clip(-1, 1))
    return (roll / ROLL_SPREAD) ** 2 + (pitch / np.where(pitch > 0, UP_SPREAD, DOWN_SPREAD)) ** 2


@dataclass(frozen=True, eq=False)
class Prior:
    """What is believed of the lens before the lines are seen."""

    mean: Array
    """(4,)"""
    spread: Array
    """(4,): standard deviations; 0 holds an entry where the frame has it."""

    def freeing(self, entry: int, spread: float) -> "Prior":
        spreads = self.spread.copy()
        spreads[entry] = spread
        return replace(self, spread=spreads)

    def cost(self, frame: Frame) -> float:
        """How unlikely the frame's lens is, in units of support."""
        free = self.spread > 0
        surprise = np.square((frame.lens - self.mean)[free] / self.spread[free]).sum()
        return in_support(float(surprise))


def in_support(squared_deviations: float) -> float:
    """The support that lines would lose by being this far off."""
    return squared_deviations * 3 / (REACH**2 * EVIDENCE)


def propose_frames(lines: Lines, points: Array, lenses: list[Array]) -> list[Frame]:
    """For each vanishing point and lens, the best turn about that point's axis."""
    frames = []
    for point in points:
        others = lines[np.abs(lines.misses(point[None])[0]) > REACH]
        for lens in lenses:
            intrinsics = _intrinsics_of(lens)
            anchor = np.linalg.solve(intrinsics, point)
            anchor /= np.linalg.norm(anchor)
            basis = np.linalg.svd(anchor[None])[2][1:]
            # Each other line fits one direction at right angles to the anchor, and votes for it.
            across = others.equations @ (intrinsics @ basis.T)
            turns = np.arctan2(across[:, 1], across[:, 0]) / (np.pi / 2) * _TURN_BINS
            tally = np.bincount(turns.round().astype(int) % _TURN_BINS, others.weights, _TURN_BINS)
            tally = np.convolve(np.concatenate([tally[-1:], tally, tally[:1]]), (1, 2, 1), "valid")
            turn = np.argmax(tally) * np.pi / 2 / _TURN_BINS
            second = np.array([math.cos(turn), math.sin(turn)]) @ basis
            axes = np.array([anchor, second, cross(anchor, second)])
            frames.append(Frame(axes, lens))
    return frames


def refine(frame: Frame, lines: Lines, prior: Prior, slacks: tuple[float, ...]) -> Frame:
    """One robust Gauss-Newton step for each slack, the factor by which the reach is widened."""
    free = np.flatnonzero([1, 1, 1, *prior.spread])
    stiffness = np.array([0, 0, 0, *prior.spread[free[3:] - 3] ** -2.0])
    for slack in slacks:
        curvature, slope = _normal_equations(frame, lines, free, slack)
        offset = np.array([0, 0, 0, *frame.lens - prior.mean])[free]
        step = np.zeros(7)
        # The added 1 holds still a turn that no line constrains.
        matrix = curvature + np.diag(stiffness + 1)
        step[free] = -np.linalg.solve(matrix, slope + stiffness * offset)
        frame = frame.moved(step)
    return frame


def focal_uncertainty(frame: Frame, lines: Lines) -> float:
    """The standard deviation that the lines alone leave in the focal length's logarithm.

    No lens is centered exactly, and in a head-on view that alone would explain any convergence.
    A lens that is plainly shifted may be shifted by any amount.
    """
    curvature, _ = _normal_equations(frame, lines, np.arange(6), 1.0)
    centering = np.where(frame.lens[SHIFTS], SHIFT_SPREAD, _CENTERING)
    stiffness = np.array([1, 1, 1, 1e-3, *centering**-2])
    return math.sqrt(np.linalg.inv(curvature + np.diag(stiffness))[3, 3])


def _normal_equations(frame: Frame, lines: Lines, free: Array, slack: float) -> tuple[Array, Array]:
    points = frame.points
    misses = lines.misses(points)
    nearest = np.abs(misses).argmin(0), np.arange(len(lines))
    residuals = misses[nearest]
    own = points[nearest[0]]
    toward = own[:, :2] - own[:, 2:] * lines.middles
    distance = np.sqrt(toward[:, 0] ** 2 + toward[:, 1] ** 2 + 1e-18)
    # How each residual changes with its vanishing point, and then each point with each entry.
    receding = np.column_stack([toward, -np.einsum("ij,ij->i", toward, lines.middles)])
    by_point = lines.equations / (distance * lines.noise)[:, None]
    by_point -= receding * (residuals / distance**2)[:, None]
    slopes = (frame.motions[free] @ by_point.T)[:, nearest[0], nearest[1]]
    clear = distance > np.abs(own[:, 2]) * _TOO_NEAR
    weighted = slopes * (EVIDENCE * lines.weights * closeness(residuals / slack) ** 2 * clear)
    return weighted @ slopes.T, weighted @ residuals
