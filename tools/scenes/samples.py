"""The photos in samples/. `python -m tools.scenes.samples -o samples` renders them again."""

import argparse
from dataclasses import replace
from pathlib import Path

import numpy as np
from PIL import ExifTags, Image

from bpi.engine.model.box import Box, Plane
from bpi.engine.model.program import Lattice, Program
from bpi.engine.types import Vec2, vec2

from . import exteriors, facades, furniture, surfaces
from .model import (
    GLASS,
    PAINT,
    WOOD,
    Daylight,
    Finish,
    Model,
    Rng,
    Scene,
    camera_at_origin,
    lattice_over,
)
from .render import render

_SIZE = 1280, 854
_OVERSIZE = 1920, 1281  # Reducing after the tone curve smooths the edges of lamps.
_SAMPLES = 12
_BAY_M = 2.4
_CREAM, _WHITE, _GREEN = (0.8, 0.7, 0.54), (0.82, 0.79, 0.72), (0.025, 0.115, 0.105)
_WALNUT, _BRASS, _INK = (0.2, 0.072, 0.028), (0.75, 0.5, 0.16), (0.02, 0.022, 0.026)
_INKS = (0.62, 0.13, 0.05), (0.8, 0.48, 0.08), (0.03, 0.14, 0.26), (0.1, 0.3, 0.26), _INK
_LAMPLIGHT = 1.0, 0.88, 0.7
_SATIN = Finish(roughness=0.35, mottle=0.08)
_MARBLE = Finish(roughness=0.3, mottle=0.35, grain_m=(0.25, 0.12, 0.2))


def hotel_corridor() -> Scene:
    rng, model = np.random.default_rng(1), Model()
    box = Box("inner", (-1.4, -6.0, 0.0), (1.6, 7.5 * _BAY_M, 3.1))
    left, right, floor, ceiling, far = box.planes
    for plane in (left, right, far, box.face((1, 0), "back")):
        model.cover(plane, _CREAM, PAINT)
        model.band(plane, (0, 1.0), 0.004, _GREEN, _SATIN)
        model.band(plane, (0, 0.14), 0.02, _INK, _SATIN)
        model.band(plane, (0.98, 1.04), 0.024, _WALNUT, _SATIN)
        model.band(plane, (2.96, 3.1), 0.045, _WALNUT)
    lattices = (
        _gallery(model, rng, left),
        _rooms(model, right),
        _marble(model, rng, floor),
        _coffers(model, ceiling),
    )
    _french_window(model, far)
    camera = camera_at_origin(_SIZE, 24, (-2.0, -1.0, 0.0))
    return Scene(Program(camera, box, lattices), model, noise=0.6)


def corner_house() -> Scene:
    style = facades.Style(
        wall=np.array([0.5, 0.2, 0.11]),
        trim=np.array([0.78, 0.73, 0.62]),
        base=np.array([0.5, 0.46, 0.39]),
        bay=2.9,
        storey=3.3,
        ground_floor=4.4,
        window=(0.5, 0.6),
        sills=True,
        courses=True,
    )
    box = Box("outer", (17.0, 20.0, 0.0), (17 + 8 * 2.9, 20 + 6 * 2.9, style.height(4)))
    camera = camera_at_origin(_SIZE, 31, (-42.0, 14.0, 0.0))
    rng = np.random.default_rng(10)
    scene = exteriors.in_town(rng, camera, box, style)
    for turn in np.linspace(0, np.pi / 2, 24):  # A park hides the horizon.
        foot = rng.uniform(80, 130) * np.array([np.sin(turn), np.cos(turn)])
        exteriors.tree(scene.model, rng, vec2(foot), rng.uniform(3, 5))
        scene.model.block((*vec2(foot), 0), (14, 14, 1.7), (0.05, 0.1, 0.025), Finish(mottle=0.9))
    return replace(scene, daylight=Daylight((-0.35, -1.0, 0.8), 0.2), noise=0.6)


def living_room() -> Scene:
    rng, model = np.random.default_rng(3), Model()
    box = Box("inner", (-2.5, -6.0, 0.0), (2.7, 7.0, 2.9))
    left, right, floor, ceiling, far = box.planes
    for plane in (left, right, far, box.face((1, 0), "back")):
        model.cover(plane, (0.42, 0.5, 0.45) if plane is far else (0.78, 0.72, 0.62), PAINT)
        model.band(plane, (0, 0.13), 0.02, _WHITE, _SATIN)
        model.band(plane, (2.8, 2.9), 0.03, _WHITE)
    windows = lattice_over(right, (-3.7, 1.65), (2.0, 0))
    for u, v in windows.positions():
        model.frame(right, (u, v), (1.1, 1.5), 0.08, _WHITE, 0.04)
        model.panel(right, (u, v), (1.1, 1.5), _WHITE, lift=0.01)
        for column, row in np.ndindex(2, 3):
            pane = u + (column - 0.5) * 0.55, v + (row - 1) * 0.5
            model.panel(right, pane, (0.5, 0.45), (0.82, 0.91, 1.0), Finish(glow=4), lift=0.015)
    _print(model, rng, left, (4.4, 1.8))
    _print(model, rng, far, (0.75, 1.75))
    model.cover(ceiling, _WHITE, PAINT)
    lamps = lattice_over(ceiling, (0.1, -1.4), (0, 2.0))
    for place in lamps.positions():
        model.panel(ceiling, place, (0.5, 0.5), _LAMPLIGHT, Finish(glow=26), lift=0.04)
        model.frame(ceiling, vec2(place), (0.5, 0.5), 0.03, _BRASS, 0.04)
    boards = surfaces.planks(model, rng, floor)
    oak, blue, ochre = np.array([[0.42, 0.24, 0.1], [0.06, 0.15, 0.28], [0.7, 0.38, 0.07]])
    model.stand(furniture.sofa(2.3, blue, ochre), (-1.95, 4.4), 90)
    model.stand(furniture.table(rng, (1.2, 0.62, 0.44), np.array(_WALNUT)), (-0.55, 4.3), 90)
    model.stand(furniture.sofa(0.95, ochre, blue), (1.35, 3.9), -55)
    model.stand(furniture.shelves(rng, 1.3, oak), (-1.2, 6.78))
    model.stand(furniture.cabinet(1.6, oak), (0.75, 6.72))
    model.stand(furniture.plant(rng, 1.8), (2.1, 5.9))
    model.stand(furniture.floor_lamp(), (-2.15, 6.0))
    camera = camera_at_origin(_SIZE, 25, (2.0, -7.0, 0.0))
    return Scene(Program(camera, box, (windows, boards, lamps)), model, noise=0.6)


def _bays(model: Model, plane: Plane) -> Lattice:
    """Pilasters, each with a lamp. Returns the middles of the bays between them."""
    lattice = lattice_over(plane, (0.0, 1.6), (_BAY_M, 0))
    for u in lattice.positions()[:, 0] + _BAY_M / 2:
        model.panel(plane, (u, 1.55), (0.34, 3.1), _WHITE, PAINT, lift=0.035, depth=0.035)
        for v, color in ((0.07, _INK), (2.89, _BRASS)):
            model.panel(plane, (u, v), (0.37, 0.14), color, lift=0.045, depth=0.045)
        model.panel(plane, (u, 2.0), (0.15, 0.52), _BRASS, _SATIN, lift=0.045, depth=0.01)
        model.panel(plane, (u, 2.0), (0.09, 0.4), _LAMPLIGHT, Finish(glow=5), lift=0.07, depth=0.03)
    return lattice


def _gallery(model: Model, rng: Rng, plane: Plane) -> Lattice:
    lattice = _bays(model, plane)
    for u, _ in lattice.positions():
        _print(model, rng, plane, (u, 1.85))
        for offset in (-0.64, 0.0, 0.64):
            model.frame(plane, (u + offset, 0.56), (0.48, 0.56), 0.014, _BRASS, 0.01)
    return lattice


def _print(model: Model, rng: Rng, plane: Plane, center: Vec2) -> None:
    """A framed grid of quarter discs."""
    model.frame(plane, center, (1.16, 1.16), 0.035, _INK, 0.025)
    model.panel(plane, center, (1.16, 1.16), (0.85, 0.82, 0.75), lift=0.008)
    for cell in np.ndindex(3, 3):
        arc = np.linspace(0, np.pi / 2, 13) + rng.integers(4) * np.pi / 2
        rim = 0.3 * np.column_stack([np.cos(arc), np.sin(arc)])
        hub = center + 0.3 * np.subtract(cell, 1) - (rim[0] + rim[-1]) / 2
        fan = hub + np.stack([0 * rim[1::2], rim[:-1:2], rim[1::2], rim[2::2]], 1)
        corners = plane.to_world(fan) + 0.01 * np.array(plane.normal)
        model.quads(corners, _INKS[rng.integers(len(_INKS))])


def _rooms(model: Model, plane: Plane) -> Lattice:
    lattice = _bays(model, plane)
    for u, _ in lattice.positions():
        model.panel(plane, (u, 1.12), (1.0, 2.24), _WALNUT, WOOD, lift=0.026, depth=0.026)
        model.frame(plane, (u, 1.12), (1.0, 2.24), 0.09, _WHITE, 0.035)
        for v, height in ((0.55, 0.6), (1.58, 0.95)):
            model.frame(plane, (u, v), (0.66, height), 0.022, np.multiply(_WALNUT, 0.45), 0.033)
        model.panel(plane, (u + 0.42, 1.05), (0.05, 0.24), _BRASS, _SATIN, lift=0.04, depth=0.02)
        model.panel(plane, (u, 1.72), (0.16, 0.09), _BRASS, _SATIN, lift=0.03)
    return lattice


def _marble(model: Model, rng: Rng, plane: Plane) -> Lattice:
    half, middle = _BAY_M / 8, (plane.low[0] + plane.high[0]) / 2
    grid = lattice_over(plane, (middle, 0.0), (half, half), (-half, half))
    colors = np.array([0.68, 0.63, 0.54]), np.array([0.3, 0.085, 0.045])
    surfaces.tiles(model, rng, plane, grid, colors, _MARBLE, 0.004)
    along, length = (plane.low[1] + plane.high[1]) / 2, plane.high[1] - plane.low[1]
    for u in (plane.low[0], plane.high[0]):
        model.panel(plane, (u, along), (0.6, length), colors[0], _MARBLE, lift=0.002)
    return lattice_over(plane, (middle, 0.0), (2 * half, 0), (0, 2 * half))


def _coffers(model: Model, plane: Plane) -> Lattice:
    model.cover(plane, _WHITE, PAINT)
    lattice = lattice_over(plane, ((plane.low[0] + plane.high[0]) / 2, 0.0), (0, _BAY_M))
    for u, v in lattice.positions():
        model.panel(plane, (u, v + _BAY_M / 2), (3.0, 0.34), _WHITE, lift=0.04, depth=0.04)
        model.frame(plane, (u, v), (2.3, 1.5), 0.03, _BRASS, 0.012)
        model.panel(plane, (u, v), (0.9, 0.9), (1.0, 0.94, 0.84), Finish(glow=9.5), lift=0.01)
        model.frame(plane, (u, v), (0.9, 0.9), 0.05, _WALNUT, 0.025)
        for size in ((0.9, 0.03), (0.03, 0.9)):
            model.panel(plane, (u, v), size, _WALNUT, lift=0.015)
    return lattice


def _french_window(model: Model, plane: Plane) -> None:
    u = (plane.low[0] + plane.high[0]) / 2
    model.panel(plane, (u, 1.3), (1.7, 2.6), _WALNUT, GLASS, lift=0.03)
    model.frame(plane, (u, 1.3), (1.7, 2.6), 0.1, _WHITE, 0.04)
    for column, row in np.ndindex(4, 4):
        pane = u + (column - 1.5) * 0.39, 0.75 + row * 0.51
        model.panel(plane, pane, (0.32, 0.45), (0.72, 0.87, 1.0), Finish(glow=1.8), lift=0.035)


def main() -> None:
    scenes = {"corridor": hotel_corridor, "building": corner_house, "room": living_room}
    parser = argparse.ArgumentParser(prog="python -m tools.scenes.samples", description=__doc__)
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="DIR")
    parser.add_argument("--only", choices=scenes, help="render just this one")
    args = parser.parse_args()
    args.output.mkdir(parents=True, exist_ok=True)
    for name in [args.only] if args.only else scenes:
        scene, exif = scenes[name](), Image.Exif()
        lens = round(scene.program.camera.focal_mm)
        exif.get_ifd(ExifTags.IFD.Exif)[ExifTags.Base.FocalLengthIn35mmFilm] = lens
        photo = Image.fromarray(render(scene, scene.program.camera.resized(_OVERSIZE), _SAMPLES))
        photo = photo.resize(_SIZE, Image.Resampling.LANCZOS)
        photo.save(args.output / f"{name}.jpg", quality=92, subsampling=0, exif=exif)


if __name__ == "__main__":
    main()
