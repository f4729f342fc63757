"""Random paints for walls, floors, ceilings and facades. Variety matters more than beauty."""

import numpy as np

from bpi.engine.types import Array, Vec2
from tools.scenes.model import tint, wood

from .stage import CLOUDS, ENDLESS, GRAIN, PATCHES, PEBBLES, Layer, Rng, Stage, either, spread


def any_color(rng: Rng) -> Array:
    """Mostly pale or earthy, sometimes dark or vivid."""
    kind = rng.random()
    if kind < 0.45:
        return tint(rng, 0.35, 0.85, 0.18)
    if kind < 0.65:
        return wood(rng)
    if kind < 0.85:
        return tint(rng, 0.02, 0.3, 0.2)
    return spread(rng, 0.1, 0.7) * rng.uniform(0.25, 1, 3) ** 2


def akin(rng: Rng, color: Array, chance: float = 0.5) -> Array:
    """By this chance a shade of the color, and otherwise any color."""
    return color * spread(rng, 0.5, 1.5) if either(rng, chance) else any_color(rng)


def band(color: Array, low: float, high: float) -> Layer:
    return Layer(color, v_range=(low, high))


def joints(rng: Rng, color: Array, cell: Vec2, stagger: float = 0.0) -> list[Layer]:
    """Tiles, bricks, planks or panels that differ a little, with seams between them."""
    seam = min(cell) * spread(rng, 0.015, 0.1)
    center = rng.uniform(0, 3), rng.uniform(0, 3)
    tile = cell[0] - seam, cell[1] - seam
    variety = spread(rng, 0.02, 0.4)
    return [
        Layer(color * spread(rng, 0.25, 1.6)),
        Layer(color, tile, cell, center, variety=variety, stagger=stagger),
    ]


def jumble(stage: Stage, color: Array, scale_m: float = 1.0) -> int:
    """For things of no particular kind."""
    rng = stage.rng
    grain = scale_m * spread(rng, 0.01, 0.08)
    return stage.paint(color, [], spread(rng, 0.08, 0.8), _any_noise(rng), (grain, grain))


def _any_noise(rng: Rng) -> int:
    return int(rng.integers(4 if either(rng, 0.4) else 1000))


def _weathered(stage: Stage, color: Array, layers: list[Layer], scale_m: float) -> int:
    rng = stage.rng
    ornate = either(rng, 0.15)
    mottle = rng.uniform(0.15, 0.5) if ornate else spread(rng, 0.015, 0.2)
    noise = int(rng.choice([GRAIN, PATCHES, PEBBLES] if ornate else [CLOUDS, GRAIN, GRAIN]))
    noise = _any_noise(rng) if either(rng, 0.5 if ornate else 0.3) else noise
    grain = scale_m * spread(rng, 0.01, 0.06)
    return stage.paint(color, layers, mottle, noise, (grain, grain * spread(rng, 0.7, 2.5)))


def trim(rng: Rng, color: Array, height: float) -> list[Layer]:
    """What runs round a room: cladding, a dado, rails, a skirting board and a cornice."""
    layers = []
    if either(rng, 0.3):
        cell = spread(rng, 0.15, 2.5), spread(rng, 0.08, 4)
        layers += joints(rng, color, cell, rng.choice([0, 0.5]))
    if either(rng, 0.22):
        layers.append(band(akin(rng, color), 0, rng.uniform(0.6, 1.6)))
    for _ in range(rng.choice([0, 0, 0, 1, 1, 2, 3])):
        level = rng.uniform(0.2, 0.95) * height
        layers.append(band(akin(rng, color), level, level + spread(rng, 0.02, 0.25)))
    if either(rng, 0.75):
        layers.append(band(akin(rng, color * 0.5, 0.3), 0, rng.uniform(0.05, 0.2)))
    if either(rng, 0.25):
        layers.append(band(akin(rng, color, 0.8), height - spread(rng, 0.03, 0.3), ENDLESS))
    return layers


def _fittings(rng: Rng, color: Array, height: float, span: Vec2 | None) -> list[Layer]:
    """A row of doors, windows, pictures or lockers; within a span, only one of them."""
    kind, key = rng.random(), int(rng.integers(1000))
    fill, mottle, width = akin(rng, color, 0.25), 0.0, rng.uniform(0.7, 1.7)
    if kind < 0.45:
        low, high = 0.0, rng.uniform(1.95, 2.3)
    elif kind < 0.75:
        low = rng.choice([0.08, rng.uniform(0.5, 1.3)])
        high, width = rng.uniform(0.7, 0.98) * height, spread(rng, 0.7, 3.5)
        fill, mottle = tint(rng, 0.8, 1) * spread(rng, 0.05, 5), rng.uniform(0.1, 0.9)
    else:
        low, width = rng.uniform(0.2, 1.6), spread(rng, 0.15, 1.8)
        high, mottle = low + spread(rng, 0.15, 1.2), rng.uniform(0, 0.9)
    bar = spread(rng, 0.03, 0.14)
    period = width + 2 * bar + spread(rng, 0.05, 7), ENDLESS
    center, chance = (rng.uniform(0, 8), 0.0), rng.choice([1, 0.7, 0.4])
    if span:
        center, chance = (sum(span) / 2 + rng.normal(0, 0.15) * (span[1] - span[0]), 0.0), 1
        period = period if either(rng, 0.35) else (ENDLESS, ENDLESS)
    pane = Layer(
        fill, (width, ENDLESS), period, center, v_range=(low, high), chance=chance, key=key
    )
    frame = pane._replace(
        color=akin(rng, color * 0.6, 0.4),
        size=(width + 2 * bar, ENDLESS),
        v_range=(low - bar, high + bar),
    )
    layers = [frame, pane._replace(mottle=mottle, variety=spread(rng, 0.02, 0.8))]
    if either(rng, 0.4):
        inset = (width * rng.uniform(0.03, 0.6), ENDLESS), (rng.uniform(low, high), high - bar)
        layers.append(pane._replace(color=any_color(rng), size=inset[0], v_range=inset[1]))
    return layers


def wall(stage: Stage, color: Array, trims: list[Layer], span: Vec2 | None = None) -> int:
    rng, layers = stage.rng, list(trims)
    for _ in range(rng.choice([0, 1, 1, 1, 2, 2, 3])):
        layers += _fittings(rng, color, stage.box.high[2], span)
    return _weathered(stage, color, layers, 1.0)


def floor(stage: Stage, color: Array) -> int:
    rng, kind, layers, turn = stage.rng, stage.rng.random(), [], 0.0
    (left, _, _), (right, far, _) = stage.box.low, stage.box.high
    side = spread(rng, 0.2, 1.2)
    if kind < 0.4:
        layers = joints(rng, color, (side, side * rng.choice([1, 1, 2])), rng.choice([0, 0, 0.5]))
        if either(rng, 0.35):
            odd = layers[1]._replace(color=akin(rng, color), chance=rng.uniform(0.1, 0.5))
            checks = odd._replace(period=(2 * side, layers[1].period[1]), stagger=0.5, chance=1)
            layers.append(odd if either(rng, 0.5) else checks)
        turn = np.pi / 4 * either(rng, 0.25)
    elif kind < 0.55:
        layers = joints(rng, color, (spread(rng, 0.6, 3), spread(rng, 0.07, 0.25)), 0.37)
        turn = np.pi / 2 * either(rng, 0.7)
    elif kind < 0.65:
        motif = (side * rng.uniform(0.2, 0.9),) * 2
        layers = [Layer(akin(rng, color), motif, (side, side), oval=either(rng, 0.6), stagger=0.5)]
    if not turn and either(rng, 0.3):  # A runner, a border or a mat.
        inset = (right - left) * rng.uniform(0.04, 0.33)
        near = rng.uniform(1, far)
        along = (near, near + rng.uniform(0.5, 3)) if either(rng, 0.3) else (-9.0, far)
        layers.append(Layer(akin(rng, color), u_range=(left + inset, right - inset), v_range=along))
    grain = spread(rng, 0.008, 0.08)
    noise = int(rng.choice([CLOUDS, GRAIN, GRAIN, GRAIN, PATCHES, PEBBLES]))
    return stage.paint(color, layers, spread(rng, 0.03, 0.35), noise, (grain, grain), turn)


def ceiling(stage: Stage, color: Array) -> int:
    rng, layers = stage.rng, []
    left, right = stage.box.low[0], stage.box.high[0]
    middle, width = (left + right) / 2, right - left
    if either(rng, 0.45):
        side = spread(rng, 0.4, 1.5)
        layers = joints(rng, color, (side, side * rng.choice([0.25, 1, 1, 2, 20])))
    if either(rng, 0.2):
        inset = width * rng.uniform(0.08, 0.3)
        layers.append(Layer(color * spread(rng, 0.4, 3), u_range=(left + inset, right - inset)))
    for lamp in (False, True):
        if either(rng, 0.85 if lamp else 0.35):
            size = spread(rng, 0.08, 1.2), spread(rng, 0.1, 1.5)
            period = width / rng.choice([1, 1, 1, 2, 3]), size[1] + spread(rng, 0.6, 5)
            size = (size[0] / 3, ENDLESS) if either(rng, 0.1) else size
            center = middle + period[0] * rng.choice([0, 0, 0.5, rng.random()]), rng.uniform(0, 5)
            glow = tint(rng, 0.9, 1) * spread(rng, 2, 12) if lamp else akin(rng, color * 0.5, 0.8)
            oval = size[1] < 2 and either(rng, 0.3)
            layers.append(Layer(glow, size, period, center, (left, right), oval=oval))
    return _weathered(stage, color, layers, 1.0)


def facades(stage: Stage, spans: list[Vec2], height: float, storey: float) -> list[int]:
    """Paints in one style for the sides of a building that run over these spans."""
    rng = stage.rng
    color, bay = any_color(rng), storey * spread(rng, 0.45, 1.7)
    color = color + 0.04
    stone, glass = akin(rng, color * 1.3, 0.65), tint(rng, 0.9, 1, -0.3) * spread(rng, 0.015, 0.5)
    share = rng.uniform(0.3, 0.75, 2)
    share[rng.random(2) < 0.2] = rng.uniform(0.85, 1)  # Ribbons, fins and curtain walls.
    ground = storey * rng.uniform(1, 1.5) * either(rng, 0.65)
    eaves = height - storey * rng.uniform(0.05, 0.5)
    storey = (eaves - ground) / max(1, round((eaves - ground) / storey))
    shared = []
    if either(rng, 0.35):
        shared += joints(rng, color, (spread(rng, 0.5, 4), spread(rng, 0.25, 3)))
    if ground and either(rng, 0.6):
        shared.append(band(akin(rng, color), 0, ground))
    for _ in range(rng.choice([0, 1, 1, 2])):
        course = (ENDLESS, spread(rng, 0.1, 1.2)), (ENDLESS, storey * rng.choice([1, 1, 2, 3]))
        shared.append(Layer(akin(rng, color, 0.75), *course, (0, ground + rng.uniform(-0.3, 0.6))))
    if either(rng, 0.5):
        shared.append(band(akin(rng, color), eaves, ENDLESS))
    if either(rng, 0.4):
        shared.append(band(akin(rng, color * 0.5), 0, rng.uniform(0.3, 1.2)))
    piers, framed, barred, hooded, oval = rng.random(5) < (0.35, 0.55, 0.6, 0.35, 0.07)
    variety, mottle, bar = spread(rng, 0.1, 1.3), spread(rng, 0.05, 0.8), spread(rng, 0.06, 0.25)
    fins, paints = spread(rng, 0.3, 1.5) * either(rng, 0.08), []
    for low, high in spans:
        step = (high - low) / max(1, round((high - low) / bay / spread(rng, 0.85, 1.2)))
        layers, (wide, tall) = list(shared), share * (step, storey)
        if piers:
            layers.append(Layer(stone, (step * 0.18, ENDLESS), (step, ENDLESS), (low, 0)))
        sill, key = ground + storey / 2, int(rng.integers(1000))
        pane = Layer(glass, (wide, tall), (step, storey), (low + step / 2, sill), key=key)
        chance = rng.choice([1, 0.8, 0.3, 0], p=[0.8, 0.1, 0.05, 0.05])
        pane = pane._replace(v_range=(ground, eaves), oval=bool(oval), chance=chance)
        if either(rng, 0.25):
            blank = (high - low) * rng.uniform(0, 0.3, 2)
            pane = pane._replace(u_range=(low + blank[0], high - blank[1]))
        if framed:
            layers.append(pane._replace(color=stone, size=(wide + 2 * bar, tall + 2 * bar)))
        if hooded:
            hood = (wide + 3 * bar, 1.5 * bar), (low + step / 2, sill + tall / 2 + 2 * bar)
            layers.append(pane._replace(color=color * 0.4, size=hood[0], center=hood[1]))
        layers.append(pane._replace(variety=variety, mottle=mottle))
        if barred:
            layers.append(pane._replace(color=stone, size=(bar, tall)))
            layers.append(pane._replace(color=stone, size=(wide, bar * 0.7)))
        if ground:
            shop = (step * rng.uniform(0.35, 0.9), ENDLESS), (step, ENDLESS), pane.center
            opening = rng.uniform(0, 1), ground * rng.uniform(0.6, 0.85)
            front = Layer(glass * 0.6, *shop, v_range=opening, variety=1, chance=0.85, mottle=0.6)
            layers.append(front)
        if either(rng, 0.3):
            sign = (spread(rng, 1, 8), spread(rng, 0.5, 3)), (ENDLESS, ENDLESS)
            center = rng.uniform(low, high), rng.uniform(2, 6)
            layers.append(Layer(any_color(rng), *sign, center, mottle=0.6, key=key))
        if fins:
            layers.append(Layer(stone, (fins * 0.55, ENDLESS), (fins, ENDLESS), variety=0.1))
        if either(rng, 0.08):  # One side in another cladding.
            layers.append(Layer(any_color(rng), opacity=0.5))
        paints.append(_weathered(stage, color, layers, 7.0))
    return paints


def shelves(stage: Stage, color: Array) -> int:
    """Lockers, or rows of books and goods."""
    rng = stage.rng
    if either(rng, 0.5):
        return stage.paint(color, joints(rng, color, (spread(rng, 0.3, 0.6), spread(rng, 0.5, 2))))
    board, width = spread(rng, 0.3, 0.5), spread(rng, 0.04, 0.3)
    layers = [Layer(color * 0.15, (ENDLESS, 0.85 * board), (ENDLESS, board))]
    for key in range(3):
        size = 0.9 * width, board * rng.uniform(0.5, 0.8)
        layers.append(Layer(any_color(rng), size, (width, board), variety=1, chance=0.5, key=key))
    return stage.paint(color, layers, 0.3, _any_noise(rng))
