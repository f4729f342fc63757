"""A box's mesh at another size, with no new solve: a longer corridor, more storeys or bays.

Each corner of a quad is one row of numbers, so that cutting a quad interpolates them all at once.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from ..errors import InputError
from ..types import Array, Vec3, vec3
from .box import Plane
from .program import Program
from .scenery import CUT_AXES, Cut, Run, Surface

POSITION, UV = slice(0, 3), slice(3, 5)
SHIFT = slice(5, 8)
"""How far the corner has moved from where the photo and the tiles place it."""
TILED = slice(8, 11)
"""How much each of the surface's tiles shows in place of its texture and the photo."""

ENDLESS_LOOPS = 1000  # So far that the end is under a pixel across, whatever the lens.
MOST_REPEATS = 60  # Past these, one quad takes the rest of a corridor.
_ALONG_Y = (0.0, 1.0, 0.0)
_EPSILON_M = 1e-5

Quad = tuple[int, Array]
"""The index of its surface, and its corners (4, 11)."""


@dataclass(frozen=True)
class Size:
    """What to change. The default changes nothing."""

    far: float | None = None
    """The world Y of a corridor's far wall."""
    endless: bool = False
    added: Mapping[str, int] = field(default_factory=dict)
    """By the name of a `Cut`, how many storeys or bays to add; negative to take away."""


def size_by_factors(cuts: Sequence[Cut], taller: float, wider: float) -> Size:
    """The whole storeys and bays nearest to these factors; at least one for any over 1."""
    if not cuts and (taller, wider) != (1, 1):
        raise InputError("only a building can be made taller or wider, and this is an inner view")
    factors = {cut: taller if cut.name == "storeys" else wider for cut in cuts}
    return Size(
        added={cut.name: max(1, round(cut.count * (f - 1))) for cut, f in factors.items() if f > 1}
    )


def quads_of(surfaces: Sequence[Surface]) -> list[Quad]:
    return [
        (index, quad)
        for index, surface in enumerate(surfaces)
        for quad in np.dstack([surface.quads, surface.uvs, np.zeros((len(surface.quads), 4, 6))])
    ]


def resized(
    quads: list[Quad],
    cuts: Sequence[Cut],
    run: Run | None,
    size: Size,
    openings: Sequence[Plane] = (),
) -> list[Quad]:
    """A room's openings stay where they are, and a building's move along with its bands."""
    if run is not None and (size.endless or size.far is not None):
        drawn = (
            _endless(quads, run) if size.endless else _with_far_wall_at(quads, run, size.far or 0)
        )
        return with_openings(list(drawn), [each for each in openings if is_open(each, size)])
    quads = with_openings(quads, openings)
    for cut in cuts:
        if count := _added(cut, size):
            quads = list(_with_bands(quads, cut, count))
    return quads


def resized_program(program: Program, cuts: Sequence[Cut], size: Size) -> Program:
    """The program with the box at that size, for planning a camera's path."""
    high = np.array(program.box.high)
    if size.far is not None:
        high[1] = size.far
    for cut in cuts:
        axis = CUT_AXES[cut.name]
        high[axis] += _added(cut, size) * cut.period * cut.direction[axis]
    return replace(program, box=replace(program.box, high=vec3(high)))


def with_openings(quads: list[Quad], openings: Sequence[Plane]) -> list[Quad]:
    """With these rectangles cut out of the planes that they lie in."""
    for opening in openings:
        quads = [(index, part) for index, quad in quads for part in _around(quad, opening)]
    return quads


def is_open(opening: Plane, size: Size) -> bool:
    """Whether a corridor of this size still has the opening's part of its wall."""
    if size.far is None or size.endless:
        return not size.endless
    return opening.name != "far" and bool(opening.corners[:, 1].max() <= size.far)


def carried(foot: Vec3, role: str, cuts: Sequence[Cut], size: Size) -> Array:
    """How far a thing moves as a building grows: its roofline rises, and neighbors give way."""
    moved = np.zeros(3)
    for cut in cuts:
        beyond = np.dot(foot, cut.measure) > cut.at
        if (
            role == "roofline"
            if cut.name == "storeys"
            else beyond and role in ("roofline", "neighbor")
        ):
            moved += np.multiply(cut.direction, cut.period * _added(cut, size))
    return moved


def _around(quad: Array, opening: Plane) -> list[Array]:
    (left, bottom), (right, top) = opening.low, opening.high
    within = _within(quad, opening.u_axis, left, right)
    if (
        not within
        or np.abs((quad[:, POSITION] - opening.origin) @ opening.normal).max() > _EPSILON_M
    ):
        return [quad]
    return [
        *_within(quad, opening.u_axis, -np.inf, left),
        *_within(within[0], opening.v_axis, -np.inf, bottom),
        *_within(within[0], opening.v_axis, top, np.inf),
        *_within(quad, opening.u_axis, right, np.inf),
    ]


def _added(cut: Cut, size: Size) -> int:
    return max(size.added.get(cut.name, 0), -cut.spare)


def _with_bands(quads: list[Quad], cut: Cut, count: int) -> Iterator[Quad]:
    """The box parted at the cut, with bands put in or taken out. What is beyond moves along."""
    step = np.multiply(cut.direction, cut.period)
    start, stop = (cut.at, cut.at) if count > 0 else (cut.last + count * cut.period, cut.last)
    for index, quad in quads:
        yield from ((index, part) for part in _within(quad, cut.measure, -np.inf, start))
        for part in _within(quad, cut.measure, stop, np.inf):
            yield index, _moved(part, step * count, shift=True)
        low, high = _span(quad, cut.measure)
        for repeat in range(count if low < cut.at < high else 0):
            band = _moved(_portion(quad, cut.measure, cut.at, cut.at + cut.period), step * repeat)
            # A surface's tiles are its bay, its storey, and where the two cross.
            crossing = band[:, TILED].any()
            band[:, TILED] = np.eye(3)[2 if crossing else int(cut.name == "storeys")]
            yield index, band


def _with_far_wall_at(quads: list[Quad], run: Run, far: float) -> Iterator[Quad]:
    end = max(_span(quad, _ALONG_Y)[1] for _, quad in quads)
    longer = far > end + _EPSILON_M
    fade_from = end - run.loop / 2 if longer else far
    for index, quad in quads:
        low, high = _span(quad, _ALONG_Y)
        if high - low < _EPSILON_M:
            is_far = end - low < _EPSILON_M
            yield index, _moved(quad, np.multiply(_ALONG_Y, (far - end) * is_far), shift=True)
            continue
        yield from ((index, part) for part in _within(quad, _ALONG_Y, -np.inf, fade_from))
        for part in _within(quad, _ALONG_Y, fade_from, end) if longer else ():
            part[:, TILED.start] = (part[:, POSITION] @ _ALONG_Y - fade_from) / (end - fade_from)
            yield index, part
    if longer:
        yield from _tiled(quads, run, end, far, stretch=False)


def _endless(quads: list[Quad], run: Run) -> Iterator[Quad]:
    """Tiles all the way, each stretched to the one length so that the whole corridor repeats."""
    start = run.end - 4 * run.loop
    yield from _tiled(quads, run, start, start + ENDLESS_LOOPS * run.loop, stretch=True)


def _tiled(quads: list[Quad], run: Run, start: float, stop: float, stretch: bool) -> Iterator[Quad]:
    """The long planes from `start` to `stop`. Their UVs repeat the band that the tile was made
    from, for Solid shading and for export."""
    starts = start + run.loop * np.arange(MOST_REPEATS)
    edges = [*starts[starts < stop - _EPSILON_M].tolist(), stop]
    for index, quad in quads:
        low, high = _span(quad, _ALONG_Y)
        if not low < run.end - run.loop / 2 < high:
            continue
        length = run.lengths[index]
        for near, far in pairwise(edges):
            part = _portion(quad, _ALONG_Y, near, far)
            shown = length * min((far - near) / run.loop, 1.0)
            band = _portion(quad, _ALONG_Y, run.end - length, run.end - length + shown)
            part[:, UV] = band[:, UV]
            part[:, TILED.start] = 1
            if stretch:
                part[:, SHIFT.start + 1] = (part[:, 1] - run.end) * (1 - length / run.loop)
            yield index, part


def _span(quad: Array, measure: Vec3) -> tuple[float, float]:
    places = quad[:, POSITION] @ measure
    return float(places.min()), float(places.max())


def _within(quad: Array, measure: Vec3, start: float, stop: float) -> list[Array]:
    """The part of the quad between two places along `measure`, if it has one."""
    low, high = _span(quad, measure)
    if high - low < _EPSILON_M:
        return [quad] if start <= low <= stop else []
    start, stop = max(low, start), min(high, stop)
    return [_portion(quad, measure, start, stop)] if stop - start > _EPSILON_M else []


def _portion(quad: Array, measure: Vec3, start: float, stop: float) -> Array:
    """The quad drawn out or cut back to run between two places along `measure`."""
    places = quad[:, POSITION] @ measure
    sideways = abs(places[1] - places[0]) > abs(places[3] - places[0])
    opposite = [1, 0, 3, 2] if sideways else [3, 2, 1, 0]
    wanted = np.where(places < places[opposite], start, stop)
    share = (wanted - places) / (places[opposite] - places)
    return quad + share[:, None] * (quad[opposite] - quad)


def _moved(quad: Array, step: Array, shift: bool = False) -> Array:
    """With `shift`, the quad takes its part of the photo along."""
    moved = quad.copy()
    moved[:, POSITION] += step
    moved[:, SHIFT] += step * shift
    return moved
