"""Furnished rooms with true planes: ordinary views, cut from panoramas whose corners are known."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from bpi.engine.model.box import PLANE_LABELS
from bpi.engine.types import Array

SIZE = 600, 400
FOCAL_PX = SIZE[0] / 2  # 90 degrees across.
LEAST_SHARE = 0.03  # Of the frame. A smaller plane is not judged.

NOT_JUDGED = 255
"""In a true plane map: a pixel that counts for no plane and against none."""


def view_of(panorama: Array, room: Mapping[str, Any]) -> tuple[Array, Array]:
    """The level view toward the room's farthest corner, and its true plane map.

    `floor_plan` has x right and y toward the center column, and `ceiling` is above the camera;
    both are in camera heights.
    """
    plan = np.array(room["floor_plan"])
    ahead = plan[np.hypot(*plan.T).argmax()]
    ahead = ahead / np.hypot(*ahead)
    across, down = ((np.arange(side) + 0.5 - side / 2) / FOCAL_PX for side in SIZE)
    rays = ahead + across[:, None] * (ahead[1], -ahead[0])
    columns = (np.arctan2(*rays.T) / (2 * np.pi) + 0.5) * panorama.shape[1]
    rows = (np.arctan2(down[:, None], np.hypot(*rays.T)) / np.pi + 0.5) * len(panorama)
    at = np.dstack(np.broadcast_arrays(columns, rows)).astype(np.float32) - np.float32(0.5)
    view = cv2.remap(panorama, at, None, cv2.INTER_CUBIC, borderMode=cv2.BORDER_WRAP)  # type: ignore[call-overload]

    walls, depths = _walls(plan, rays)
    heights = -down[:, None] * depths
    planes = np.select([heights < -1, heights > room["ceiling"]], [0, 1], walls + 2)
    shares = np.bincount(planes.ravel()) / planes.size
    judged = np.argsort(-shares)[: len(PLANE_LABELS)]
    labels = np.full(len(shares), NOT_JUDGED, np.uint8)
    labels[judged] = np.where(shares[judged] < LEAST_SHARE, NOT_JUDGED, np.arange(len(judged)) + 1)
    return view, labels[planes]


def _walls(plan: Array, rays: Array) -> tuple[Array, Array]:
    """For each level ray (n, 2): the first wall that it meets, and at what multiple of itself."""

    def cross(one: Array, other: Array) -> Array:
        return one[..., 0] * other[..., 1] - one[..., 1] * other[..., 0]

    runs = np.roll(plan, -1, 0) - plan
    with np.errstate(divide="ignore", invalid="ignore"):
        turn = cross(rays[:, None], runs)
        depths, along = cross(plan, runs) / turn, cross(plan, rays[:, None]) / turn
    depths = np.where((depths > 0) & (along >= 0) & (along <= 1), depths, np.inf)
    return depths.argmin(1), depths.min(1)


def write_views(panoramas: Path, rooms: Mapping[str, Mapping[str, Any]], folder: Path) -> None:
    """A labeled folder, with a view of each room that has a floor plan."""
    (folder / "truth").mkdir(parents=True, exist_ok=True)
    labels = []
    for name, room in rooms.items():
        if room.get("floor_plan"):
            if (panorama := cv2.imread(str(panoramas / f"{name}.jpg"))) is None:
                raise ValueError(f"{name}.jpg cannot be read")
            for path, image in zip(
                (folder, folder / "truth"), view_of(panorama, room), strict=True
            ):
                cv2.imwrite(str(path / f"{name}.png"), image)
            labels.append({"file": f"{name}.png", "view": "inner", "focal_px": FOCAL_PX})
    (folder / "labels.json").write_text(json.dumps(labels, indent=1))
