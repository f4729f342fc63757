"""Choosing a lattice's vectors among a plane's repeats."""

from dataclasses import replace

import numpy as np

from ...types import Vec2
from .pyramid import REACH, Level
from .repeats import AS_GOOD, Repeat, evidence, is_multiple, oblique_pair, repeats_along

_CHANCE = 0.16  # Evidence below this is never acted on.
_SECOND_VECTOR = 0.65  # The share of the evidence that is asked of a plane known to repeat.
_BESIDE_MAIN = 0.25  # Where one vector shows clearly, a true second shows at least this well.
_UPRIGHT_TEXELS = 1.5  # A peak this near an axis is left to the search along that axis.
_SAME_STOREY = 0.05  # Two facades' periods within this share of each other are one storey.
_LEAST_ROWS = 2.0  # What repeats along one vector must spread over this many of the other.
_STRAIGHT = 1.1  # A skewed vector must match this much better than one on the axis.

Weighed = dict[Repeat, float]
"""Repeats along the axes and the evidence for each, the most striking first."""


def weigh_repeats(levels: list[Level]) -> Weighed:
    """Windows come before the bricks between them, and lamps before the tiles."""
    repeats = [r for axis in (0, 1) for r in repeats_along(levels, axis) if r.strength > _CHANCE]
    weighed = {repeat: evidence(repeat) for repeat in repeats}
    repeats.sort(key=lambda repeat: -weighed[repeat] * repeat.edges.contrast)
    likely = [repeat for repeat in repeats if weighed[repeat] > _CHANCE]
    return {
        repeat: weighed[repeat]
        for repeat in repeats
        if not any(is_multiple(levels, repeat, shorter) for shorter in likely)
    }


def with_shared_storeys(own: Weighed, neighbor: Weighed) -> Weighed:
    """A building's facades have the same storeys, so each is evidence for the other's."""
    first, second = (next((r for r in side if r.axis == 1), None) for side in (own, neighbor))
    if first and second and abs(first.vector[1] / second.vector[1] - 1) < _SAME_STOREY:
        return own | {first: own[first] + neighbor[second]}
    return own


def choose_vectors(levels: list[Level], weighed: Weighed, least_evidence: Vec2) -> list[Repeat]:
    """None, one or two, each with the least evidence for its axis. Of two, the more level first."""

    def passing(share: float) -> list[Repeat]:
        return [r for r in weighed if weighed[r] > max(_CHANCE, share * least_evidence[r.axis])]

    main = next(iter(passing(1.0)), None)
    oblique = oblique_pair(levels)
    if any(np.abs(r.vector / r.level.step).min() > _UPRIGHT_TEXELS for r in oblique):
        rival = max(*least_evidence, AS_GOOD * main.strength if main else 0.0)
        if min(map(evidence, oblique)) > rival:
            return sorted((_refined(levels, r) for r in oblique), key=lambda r: -abs(r.vector[0]))
    if main is None:
        return []
    others = (r for r in passing(_SECOND_VECTOR) if r.axis != main.axis)
    other = next((r for r in others if weighed[r] > _BESIDE_MAIN * main.strength), None)
    if other is None or not _in_rows(main, other):
        return [_refined(levels, main)]
    return _primitive(*(_refined(levels, r) for r in sorted([main, other], key=lambda r: r.axis)))


def _in_rows(main: Repeat, other: Repeat) -> bool:
    """Whether what repeats along `main` stands in several rows, `other` apart.

    A single row of lamps does not, however regular the tiles beside it.
    """
    level, edges = main.level, main.edges
    slope = edges.slope * edges.weight
    across = (slope * level.shifted(slope, main.vector)).sum(1 - main.axis).clip(0)
    pitch = other.vector[other.axis] / level.step[other.axis]
    rows = np.convolve(across, np.ones(max(1, round(pitch))))
    return bool(rows.sum() ** 2 > _LEAST_ROWS * pitch * (rows**2).sum())


def _primitive(across: Repeat, up: Repeat) -> list[Repeat]:
    """Diagonal tiles and staggered bricks repeat at the middle of the upright cell as well."""
    middles = np.array([up.vector + across.vector, up.vector - across.vector]) / 2
    shifts = np.array([*middles, across.vector, up.vector])
    levels = across.level, up.level
    matches = np.sum([x.lookup(edges.match, shifts) for x in levels for edges in x.edges], 0)
    if matches[:2].mean() < AS_GOOD * matches[2:].min():
        return [across, up]
    options = [across, replace(across, vector=middles[0]), replace(up, vector=middles[1]), up]
    options.sort(key=lambda repeat: float(np.hypot(*repeat.vector)))
    return sorted(options[:2], key=lambda repeat: -repeat.vector[0])


def _refined(levels: list[Level], repeat: Repeat) -> Repeat:
    """The nearby vector whose multiples match best, on its level and the next finer."""
    index, step = levels.index(repeat.level), repeat.level.step
    nudges = np.stack(np.meshgrid(*[np.arange(-20, 21) / 28] * 2), -1).reshape(-1, 2)
    vectors = repeat.vector + nudges * step
    total = -0.1 * (nudges**2).sum(1)  # Along a ridge, nothing else says where to stop.
    for level in levels[max(0, index - 1) : index + 1]:
        both = level.edges[0].match + level.edges[1].match
        for k in range(1, int(REACH / np.abs(vectors / level.step).max()) + 1):
            total += level.lookup(both, k * vectors)
    straight = (vectors == 0).any(1)
    return replace(repeat, vector=vectors[(total * np.where(straight, _STRAIGHT, 1)).argmax()])
