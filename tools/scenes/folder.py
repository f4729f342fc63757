"""Labelled folders: photos, `labels.json`, and true plane maps in `truth/`."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from bpi.engine.model.plane_map import plane_map
from bpi.engine.model.program import Program

from .kinds import generate
from .render import render

_HOLE_SHARE = 0.03


def write_folder(folder: Path, kind: str, seeds: range, long_side: int = 640) -> None:
    """Render a scene for each seed. `generate(kind, seed, long_side)` gives it again."""
    (folder / "truth").mkdir(parents=True, exist_ok=True)
    labels = []
    for seed in seeds:
        scene, stem = generate(kind, seed, long_side), f"{kind}_{seed:03}"
        program = scene.program
        planes = plane_map(program.camera, program.box)
        Image.fromarray(render(scene)).save(folder / f"{stem}.jpg", quality=92)
        Image.fromarray(planes).save(folder / "truth" / f"{stem}.png")
        source = {"file": f"{stem}.jpg", "label_source": "generated", "kind": kind, "seed": seed}
        labels.append(source | _label(program) | {"hole": _hole(planes, seed)})
        lines = ",\n".join(map(json.dumps, labels))
        (folder / "labels.json").write_text(f"[\n{lines}\n]\n")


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
    """[x, y, width, height] of a square in the frame, centred on one of the planes."""
    side = round((_HOLE_SHARE * planes.size) ** 0.5)
    centers = np.argwhere(planes[side // 2 : -side // 2, side // 2 : -side // 2])
    y, x = np.random.default_rng(seed).choice(centers)
    return [int(x), int(y), side, side]
