"""Pictures with true boxes, to which the search's weights and the confidence are fitted."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from bpi.engine.inference.cues import Calibration, Cues, calibrate, detect_cues
from bpi.engine.inference.hints import Hints
from bpi.engine.model.box import Box
from bpi.engine.model.photo import Photo
from bpi.engine.model.plane_map import plane_map
from bpi.engine.perception.classes import Kind
from bpi.engine.perception.network import run_network
from bpi.engine.types import Array

from .photos import read_set
from .scenes import houses, indoors, outdoors, rooms
from .scenes.props import Props
from .scenes.render import render

_SCENES = {
    rooms.furnished: 70,
    houses.house: 40,
    indoors.interior: 60,
    outdoors.building: 30,
    outdoors.street: 10,
    outdoors.facade: 10,
}
_SCENE_PX = 640
_LANDSCAPES = 25
_UNBUILT = 0.02  # The share of wall under which a photo shows no building.


@dataclass(frozen=True, eq=False)
class Trial:
    photo: Photo
    box: Box | None
    """None for a photo of no box."""
    planes: Array
    """The true plane map."""

    def read(self, decoder: Path) -> tuple[Cues, Calibration]:
        cues = detect_cues(self.photo)
        calibration = calibrate(cues, Hints())
        perception = run_network(cues.photo, calibration.camera, decoder=decoder)
        return replace(cues, perception=perception), calibration


def trials(data: Path) -> Iterator[Trial]:
    """Rooms of NYU's train split, landscapes of Stanford's, and scenes of seeds of their own."""
    nyu, stanford = read_set(data / "nyu", "train"), read_set(data / "stanford")
    for room in nyu[::4]:
        if room.box:
            yield Trial(Photo(room.pixels), room.box, plane_map(room.camera, room.box))
    unbuilt = [one for one in stanford[::4] if (one.kinds == Kind.WALL).mean() < _UNBUILT]
    for one in unbuilt[:_LANDSCAPES]:
        yield Trial(Photo(one.pixels), None, np.zeros_like(one.kinds))
    props = Props.of(nyu[::8] + stanford[::8])
    for kind, (make, count) in enumerate(_SCENES.items()):
        for index in range(count):
            stage = make(np.random.default_rng([2, 1000 * kind + index]))
            scale = _SCENE_PX / max(stage.camera.size)
            width, height = (round(side * scale / 8) * 8 for side in stage.camera.size)
            planes = plane_map(stage.camera.resized((width, height)), stage.box)
            yield Trial(Photo(render(stage, (width, height), props)[0]), stage.box, planes)
