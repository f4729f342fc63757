"""Labeled folders: photos, `labels.json`, and true plane maps in `truth/`.

A scene with furniture also has its depth and its `standing` pairs, and a second view in `pairs/`.
"""

import json
import shutil
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from bpi.engine.model.camera import rotation_from_angles
from bpi.engine.model.plane_map import plane_map
from bpi.engine.model.program import Program
from bpi.engine.types import Array, vec3

from .depth import standing_pairs, true_depth
from .kinds import generate
from .model import Scene
from .render import render

_HOLE_SHARE = 0.03
_PAIR_POINTS = 300


def write_folder(folder: Path, kind: str, seeds: range, long_side: int = 640) -> None:
    """Render a scene for each seed. `generate(kind, seed, long_side)` gives it again."""
    (folder / "truth").mkdir(parents=True, exist_ok=True)
    labels, pairs = [], []
    for seed in seeds:
        scene, stem = generate(kind, seed, long_side), f"{kind}_{seed:03}"
        program = scene.program
        planes = plane_map(program.camera, program.box)
        Image.fromarray(render(scene)).save(folder / f"{stem}.jpg", quality=92)
        Image.fromarray(planes).save(folder / "truth" / f"{stem}.png")
        source = {"file": f"{stem}.jpg", "label_source": "generated", "kind": kind, "seed": seed}
        labels.append(source | _label(program) | {"hole": _hole(planes, seed)})
        if scene.model.things:
            depth, photo = true_depth(scene), folder / f"{stem}.jpg"
            millimeters = (1000 * depth).round().astype(np.uint16)
            Image.fromarray(millimeters).save(folder / f"{stem}.depth.png")
            labels[-1]["standing"] = standing_pairs(scene, depth)
            pairs.append(_write_pair(folder / "pairs", photo, scene, depth, seed))
            _write_list(folder / "pairs" / "pairs.json", pairs)
        _write_list(folder / "labels.json", labels)


def _write_list(path: Path, entries: list[dict[str, Any]]) -> None:
    lines = ",\n".join(map(json.dumps, entries))
    path.write_text(f"[\n{lines}\n]\n")


def _write_pair(folder: Path, photo: Path, scene: Scene, depth: Array, seed: int) -> dict[str, Any]:
    """The second photo is from a step to one side and ahead, turned back a little."""
    rng, first = np.random.default_rng(seed), scene.program.camera
    aside = rng.choice([-1, 1]) * rng.uniform(0.3, 0.7)
    yaw, pitch, roll = first.angles
    second = replace(
        first,
        position=vec3(np.add(first.position, (aside, rng.uniform(0, 0.6), 0))),
        rotation=rotation_from_angles(yaw + aside / 8, pitch, roll),
    )
    names = {which: f"{photo.stem}-{which}.jpg" for which in ("first", "second")}
    folder.mkdir(exist_ok=True)
    shutil.copyfile(photo, folder / names["first"])
    Image.fromarray(render(scene, second)).save(folder / names["second"], quality=92)
    pixels = rng.integers(first.size, size=(_PAIR_POINTS, 2))
    intrinsics = [first.focal_px, first.focal_px, *first.principal_point]
    return {
        "id": photo.stem,
        **names,
        "K1": intrinsics,
        "K2": intrinsics,
        "R": (second.rotation @ np.transpose(first.rotation)).tolist(),
        "t": (second.rotation @ np.subtract(first.position, second.position)).tolist(),
        "points": np.column_stack([pixels + 0.5, depth[tuple(pixels.T[::-1])].round(3)]).tolist(),
    }


def _label(program: Program) -> dict[str, Any]:
    camera, box = program.camera, program.box
    label = {
        "width": camera.size[0],
        "height": camera.size[1],
        "view": box.view,
        "focal_px": camera.focal_px,
        "principal_point": camera.principal_point,
        "directions": np.transpose(camera.rotation).tolist(),
        "camera": asdict(camera),
        "box": asdict(box),
        "lattices": [asdict(lattice) for lattice in program.lattices],
    }
    return label | (_inner_label(program) if box.view == "inner" else _outer_label(program))


def _inner_label(program: Program) -> dict[str, Any]:
    camera, box = program.camera, program.box
    far = box.plane("far").corners[::-1]
    # A point on each edge, half way from the far wall to where that edge passes the camera.
    depth = (far - camera.position) @ camera.rotation[2]
    on_edges = far - np.outer(depth / 2 / camera.rotation[2][1], (0, 1, 0))
    names = "top_left", "top_right", "bottom_right", "bottom_left"
    return {
        "vp": camera.project(np.add(camera.position, (0, 1, 0))).tolist(),
        "edges": dict(zip(names, camera.project(on_edges).tolist(), strict=True)),
        "far": camera.project(far).tolist(),
        "open_top": box.open_top,
        "repeats": [lattice.plane for lattice in program.lattices],
    }


def _outer_label(program: Program) -> dict[str, Any]:
    camera, box = program.camera, program.box
    label = {
        "planes": {plane.name: camera.project(plane.corners).tolist() for plane in box.planes},
        "repeats": {
            lattice.plane: [stop - start for start, stop in lattice.ranges]
            for lattice in program.lattices
        },
    }
    if box.view == "outer":
        return label | {"corner": camera.project(box.corners[0, 0, ::-1]).tolist()}
    return label


def _hole(planes: np.ndarray, seed: int) -> list[int]:
    """[x, y, width, height] of a square in the frame, centered on one of the planes."""
    side = round((_HOLE_SHARE * planes.size) ** 0.5)
    centers = np.argwhere(planes[side // 2 : -side // 2, side // 2 : -side // 2])
    y, x = np.random.default_rng(seed).choice(centers)
    return [int(x), int(y), side, side]
