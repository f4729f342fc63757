"""Things that stand in a row down a corridor, as its columns do, and so repeat with it."""

from dataclasses import replace

import numpy as np

from ..model.periods import period_along
from ..model.program import Program
from ..model.scenery import Relief, Row, Thing
from ..types import Array

_IN_LINE = 0.12  # Of the corridor's width.
_IN_STEP = 0.2  # Of a period.
_ALIKE = 0.3  # The share by which the heights of a row's things differ.


def with_rows(relief: Relief, program: Program) -> Relief:
    """The nearest whole thing of each row becomes the model for those that the photo lacks."""
    if program.view != "inner":
        return relief
    things, width = list(relief.things), program.box.size[0]
    free = sorted(
        (k for k, thing in enumerate(things) if _is_post(thing, program)),
        key=lambda k: things[k].foot[1],
    )
    while free:
        first = things[free[0]]
        line = [
            k
            for k in free
            if abs(things[k].foot[0] - first.foot[0]) < _IN_LINE * width
            and (
                things[k].role == "column" == first.role
                or abs(_height(things[k]) / _height(first) - 1) < _ALIKE
            )
        ]
        places = np.array([things[k].foot[1] for k in line])
        wall = "left" if first.foot[0] < program.box.low[0] + width / 2 else "right"
        period = _period(places, period_along(program.lattice(wall), 0), first.role == "column")
        free = [k for k in free[1:] if not period or k not in line]
        if period:
            whole = [
                k
                for k in line
                if program.camera.contains(program.camera.project(np.array(things[k].foot)))
            ]
            model = (whole or line)[0]
            row = Row(
                period,
                _out_of_frame(things[model], period, float(places.min()), program),
                program.box.high[1],
            )
            things[model] = replace(things[model], row=row)
    return replace(relief, things=tuple(things))


def _out_of_frame(model: Thing, period: float, nearest: float, program: Program) -> float:
    """The world Y up to which the model's copies keep out of the photo, and clear of the row."""
    back = round((model.foot[1] - nearest) / period) + 1
    while program.camera.contains(
        program.camera.project(model.points - (0, back * period, 0))
    ).any():
        back += 1
    return model.foot[1] - (back - 0.5) * period


def _height(thing: Thing) -> float:
    return float(np.ptp(thing.points[:, 2])) + 1e-9


def _is_post(thing: Thing, program: Program) -> bool:
    """Upright and on the floor, beside the camera's way."""
    across, along = np.ptp(thing.points[:, :2], axis=0)
    aside = abs(thing.foot[0] - program.camera.position[0]) > across
    return bool(
        aside
        and thing.foot[2] < 0.15 * _height(thing)
        and max(across, along / 2) < _height(thing) / 2
    )


def _period(places: Array, lattice: float | None, columns: bool) -> float | None:
    """The wall's own, if the places keep to it; else that of columns which are evenly spaced."""
    gaps = np.diff(places)
    options = [(lattice, 2 if columns else 3)] if lattice else []
    if columns and len(gaps) > 1:
        options.append((float(np.median(gaps)), 3))
    for period, least in options:
        steps = gaps / max(period, 1e-6)
        even = (
            (np.abs(steps - steps.round()) < _IN_STEP) & (steps.round() >= 1) & (steps.round() <= 2)
        )
        if even[: least - 1].sum() == least - 1:
            return period
    return None
