"""A ready-made path fitted to its scene: which way it goes, how far, and how it is framed."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..model.periods import section
from ..model.program import DOUBTFUL_BELOW
from ..types import Array
from .border import SIDES, is_furnished
from .presets import ROOM_USED, Easing, Pose, kept_clear, key_times, stances
from .reframing import MOST_ZOOM, Reframing, reframe
from .support import WIDEST_GAP, Framing, Support

LEAST_OF_DEPTH = 0.09  # Of the median depth. Any less is no move, however little is supported.
LEAST_RETREAT = 0.65  # Of the usual step back. Any less, and it is better to end on the photo.
LEAST_STEP_OF_DEPTH = 0.18  # Likewise along the view, where a move shows less parallax.
MOST_ENLARGED = 2.0
MOST_TURNED = 0.125  # Radians. From further aside, it shows that a shape is only roughly right.
OTHER_SIDE = 1.2  # Times as far must a move go, to be made to the side that suits the box less.
CORRIDOR_SECTIONS = 2.5  # From the camera to the far wall. Any fewer make a room.
KEPT_AWAY = 0.6  # Of its first distance from a thing that is nearer than the clearance allows.
THING_CLEARANCE_OF_EYE = 0.45

_SIDEWAYS, _BACKWARD = ("slide", "orbit"), ("step-back", "back-pan-tilt")
_FREE = (1.0, 1.0, 1.0, 1.0)
_LEEWAYS = {
    **dict.fromkeys(_BACKWARD, (0.35, 0.35, 0.35, 0.35)),  # It should be straight, and show more.
    **dict.fromkeys(("orbit", "crane"), (0.5, 0.5, 0.8, 0.8)),  # The subject should stay in frame.
}
_SHARES = np.array([0.05, 0.35, 0.7, 1.0])  # Of a move, at which its frame is judged.
_PACES = np.linspace(0, 1, 17)  # Likewise its clearance.
_HALVINGS = 5
_WORTH_SAYING = 0.9  # Of the move that was asked for.


@dataclass(frozen=True)
class Shot:
    poses: tuple[Pose, ...]
    note: str = ""
    """Why it is not the whole move that was asked for, in a line."""
    arrives: bool = False
    """It ends on the photo, where any other starts there."""


def default_path(support: Support) -> str:
    """Down a corridor, across a room, and around a building."""
    program, box = support.program, support.program.box
    if box.view != "inner":
        return "orbit"
    is_long = box.high[1] - program.camera.position[1] > CORRIDOR_SECTIONS * section(box)
    is_clear = not is_furnished(program, support.survey.seen)
    return "step-in" if is_long and is_clear and program.confidence >= DOUBTFUL_BELOW else "slide"


def plan_shot(
    support: Support,
    name: str,
    framing: Framing = "auto",
    strength: float = 1.0,
    easing: Easing = "both",
    obstacles: Array | None = None,
) -> Shot:
    """Any path but the loop. The camera stays clear of the box and of `obstacles` (n, 3)."""
    usual = _Take(support, name, framing, np.empty((0, 3)) if obstacles is None else obstacles)
    take = usual if framing == "extend" else _supported(usual)
    take = _at_strength(take, strength)
    times, shares = key_times(name, easing)
    track = take.track(1 - shares if take.arrives else shares)
    notes = []
    if take.arrives and take.amount and framing == "auto":
        notes.append("starts close and ends on the photo, as what lies around that is a guess")
    if take.cause and abs(take.amount) < _WORTH_SAYING * strength:
        notes.append(f"is shortened to {abs(take.amount) / strength:.0%}, {take.cause}")
    note = f"The move {'; it '.join(notes)}" if notes else ""
    return Shot(tuple(map(Pose.of, track, times)), note, take.arrives)


@dataclass(frozen=True, eq=False)
class _Take:
    """One way to make a move."""

    support: Support
    name: str
    framing: Framing
    obstacles: Array
    amount: float = 1.0
    """The multiple of the usual move. A negative one goes the other way."""
    cause: str = ""
    """What keeps it from going further."""
    change: Array | None = None
    """Taken in place of the reframing that it needs, for an amount of 1."""

    @property
    def arrives(self) -> bool:
        """It is a step in, played backward."""
        return self.name in _BACKWARD and math.copysign(1, self.amount) < 0

    @property
    def distance(self) -> float:
        return math.dist(*self._plain(np.array([0.0, 1.0]))[:, :3])

    @cached_property
    def reframing(self) -> Reframing:
        if self.framing == "extend" or not self.amount:
            return Reframing(np.zeros(7), 0.0, True, 0)
        camera, border = self.support.program.camera.pinhole, self.support.border(self.framing)
        if self.change is not None:
            change = self.change * abs(self.amount)
            change[6] = min(change[6], (MOST_ZOOM - 1) * camera.focal_px)
            return Reframing(change, 0.0, True, 0)
        leeway = _FREE if self.arrives else _LEEWAYS.get(self.name, _FREE)
        return reframe(camera, border, self._plain(_SHARES), _SHARES, self.support.depth, leeway)

    def track(self, shares: Array) -> Array:
        return self._plain(shares) + shares[:, None] * self.reframing.change

    def barred(self) -> str:
        """Why it cannot be made at all, if so."""
        program, places = self.support.program, self.track(_PACES)[:, :3]
        eye = places[0, 2] - (program.box.low[2] if program.view == "inner" else 0)
        if not self.reframing.holds:
            return self._past_the_frame()
        if not np.allclose(places, kept_clear(program, places), atol=0.01 * eye):
            return "to keep clear of the walls"
        distances = np.linalg.norm(self.obstacles - places[0], axis=1)
        allowed = np.minimum(THING_CLEARANCE_OF_EYE * eye, KEPT_AWAY * distances)
        near = distances < allowed + np.linalg.norm(places - places[0], axis=1).max()
        if (np.linalg.norm(self.obstacles[near] - places[:, None], axis=-1) < allowed[near]).any():
            return "to keep clear of a thing in its way"
        return ""

    def strained(self) -> str:
        """Why it asks more than the photo supports, if so."""
        support, program = self.support, self.support.program
        track = self.track(_SHARES[1:])
        cameras = [Pose.of(stance).through(program.camera.pinhole) for stance in track]
        if max(map(support.outlines.widest_gap, cameras)) > WIDEST_GAP:
            return "as wider gaps would open behind things"
        if self.reframing.effort > 1:
            return self._past_the_frame()
        if support.detail.enlargement(cameras[-1]) > MOST_ENLARGED:
            return "as near things would blur"
        if support.detail.turn(cameras[-1]) > MOST_TURNED:
            return "as the photo shows things from one side only"
        if self.name in _SIDEWAYS and program.view == "inner":
            x, end = program.camera.position[0], self._plain(_SHARES)[-1, 0]
            wall = (program.box.high if end > x else program.box.low)[0]
            if abs(end - x) > 1.01 * ROOM_USED * abs(wall - x):
                return "to keep clear of the walls"
        return self.barred()

    def _plain(self, shares: Array) -> Array:
        return stances(self.support.program, self.name, self.amount, shares)

    def _past_the_frame(self) -> str:
        if self.framing == "inside":
            return "to stay inside the photo"
        return f"as what lies past the photo's {SIDES[self.reframing.side]} edge is a guess"


def _supported(usual: _Take) -> _Take:
    """The take that is made at a strength of 1."""
    other = replace(usual, amount=-1.0)
    if usual.name in _BACKWARD:
        if usual.framing == "auto":
            back = _longest(usual, _Take.strained)
            if back.amount >= LEAST_RETREAT:
                return back
        return _real_move(other, _longest(other, _Take.strained))
    takes = [usual, other] if usual.name in _SIDEWAYS else [usual]
    fitting = [_longest(take, _Take.strained) for take in takes]
    real = [_real_move(*pair) for pair in zip(takes, fitting, strict=True)]
    merits = [one.distance + two.distance for one, two in zip(fitting, real, strict=True)]
    return real[-1] if merits[-1] > OTHER_SIDE * merits[0] else real[0]


def _real_move(usual: _Take, fitting: _Take) -> _Take:
    """The take that fits, or the least that is noticed. Only sideways may that outdo the usual."""
    share = LEAST_OF_DEPTH if usual.name in (*_SIDEWAYS, "crane") else LEAST_STEP_OF_DEPTH
    least = share * usual.support.depth / max(usual.distance, 1e-9)
    least = min(least, 1 / ROOM_USED if usual.name in _SIDEWAYS else 1.0)
    if abs(fitting.amount) >= least:
        return fitting
    return _longest(replace(usual, amount=usual.amount * least, cause=fitting.cause), _Take.barred)


def _at_strength(take: _Take, strength: float) -> _Take:
    """Only `inside` is framed anew for a longer move, so that `auto` can be overruled."""
    change = take.reframing.change / abs(take.amount or 1)
    anew = take.framing == "inside" and strength > 1
    longer = replace(take, amount=take.amount * strength, change=None if anew else change)
    return _longest(longer, _Take.barred)


def _longest(take: _Take, fault: Callable[[_Take], str]) -> _Take:
    """As much of the take as has no such fault."""
    cause = fault(take)
    if not cause:
        return take
    good, bad = replace(take, amount=0.0 * take.amount), take.amount
    for _ in range(_HALVINGS):
        tried = replace(take, amount=(good.amount + bad) / 2)
        if found := fault(tried):
            bad, cause = tried.amount, found
        else:
            good = tried
    return replace(good, cause=cause)
