"""Generated corridors, from mirror to satin: does the floor look right after a step?

    python -m benchmarks.reflection [--seed S] [--count N] [--sheet PNG]

The error is the floor's mean, in levels of 255, against the true render from 0.6 m aside and 0.8 m
forward. The peer is the same scene with its reflections painted on. Both get the true program.
The corridors are empty, since a bin that is painted on the floor would count against both.
"""

import argparse
import time
from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np

from bpi.engine.model.box import PLANE_LABELS
from bpi.engine.model.camera import Camera
from bpi.engine.model.photo import Photo
from bpi.engine.model.plane_map import plane_map
from bpi.engine.model.program import Program
from bpi.engine.types import Array

ROUGHNESSES = (0.02, 0.08, 0.15, 0.25)
ASIDE_M, FORWARD_M = 0.6, 0.8
LONG_SIDE_PX = 400


def stepped(program: Program) -> Camera:
    """Toward the further wall."""
    box, (x, y, z) = program.box, program.camera.position
    aside = ASIDE_M if box.high[0] - x > x - box.low[0] else -ASIDE_M
    return replace(program.camera, position=(x + aside, y + FORWARD_M, z))


def floor_error(picture: Array, truth: Array, program: Program, camera: Camera) -> float:
    floor = plane_map(camera, program.box) == PLANE_LABELS["floor"]
    return float(np.abs(picture[..., :3].astype(int) - truth)[floor].mean())


def main() -> None:
    from bpi.cli import blender
    from bpi.engine.reflection import find_mirroring
    from tools.scenes import render
    from tools.scenes.polished import polished

    from .stage import Stage

    parser = argparse.ArgumentParser(prog="python -m benchmarks.reflection", description=__doc__)
    parser.add_argument("--seed", type=int, default=100)
    parser.add_argument("--count", type=int, default=8)
    parser.add_argument("--sheet", type=Path, metavar="PNG", help="painted, ours and the truth")
    options = parser.parse_args()
    rows, pictures, false_finds = [], [], 0
    print("seed  roughness  painted  ours  ratio  frame time over painted")
    for seed in range(options.seed, options.seed + options.count):
        roughness = ROUGHNESSES[seed % len(ROUGHNESSES)]
        scene = polished(seed, roughness, LONG_SIDE_PX, empty=True)
        program, camera = scene.program, stepped(scene.program)
        with blender.session():
            photo, truth = Photo(render(scene)), render(scene, camera)
            matte = Photo(render(polished(seed, 1.0, LONG_SIDE_PX, empty=True)))
        false_finds += find_mirroring(matte, program, None) is not None
        views, seconds = [], []
        for reflections in (False, True):
            stage = Stage(photo, program, relief=False, reflections=reflections)
            start = time.process_time()
            views.append(stage.render(camera)[..., :3])
            seconds.append(time.process_time() - start)
        painted, ours = (floor_error(view, truth, program, camera) for view in views)
        rows.append((painted, ours, ours / painted, seconds[1] / seconds[0]))
        pictures.append(np.vstack([cv2.resize(each, (320, 320)) for each in (*views, truth)]))
        print(f"{seed:4} {roughness:10.2f}", *(f"{each:6.2f}" for each in rows[-1]), flush=True)
    print("mean".ljust(15), *(f"{each:6.2f}" for each in np.mean(rows, 0)))
    print(f"With a matte floor, {false_finds} of {options.count} get a reflection.")
    if options.sheet:
        cv2.imwrite(str(options.sheet), np.hstack(pictures)[..., ::-1])


if __name__ == "__main__":
    main()
