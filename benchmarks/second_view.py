"""The scene from where a real second photo was taken, beside a flat card and an uncut sheet."""

from collections.abc import Sequence

import cv2
import numpy as np

from bpi.engine.loading import load_photo
from bpi.engine.model.camera import Camera
from bpi.engine.types import Array, mat3, vec3

from . import Figures, Metric, means
from .labels import Sample
from .lpips import lpips
from .methods import scene_of


def second_camera(sample: Sample, first: Camera, scale: float, size: tuple[int, int]) -> Camera:
    """`scale` is the scene's units in a meter."""
    pair = sample.label.fields
    rotation = np.array(pair["R"]) @ first.rotation
    position = first.position - scale * rotation.T @ pair["t"]
    # Our principal point is not the measured one, and the frame is off by as much.
    center = np.add(pair["K2"][2:], first.principal_point) - pair["K1"][2:]
    return Camera(size, pair["K2"][0], (center[0], center[1]), mat3(rotation), vec3(position))


def against_second(sample: Sample, view: Array, second: Array) -> Figures:
    """LPIPS within the hull of the points, for a view and for the first photo as a flat card."""
    pair, points = sample.label.fields, np.array(sample.label.fields["points"])
    one, two = (
        np.array([[a, 0, x], [0, b, y], [0, 0, 1]]) for a, b, x, y in (pair["K1"], pair["K2"])
    )
    rays = np.column_stack([points[:, :2], np.ones(len(points))]) @ np.linalg.inv(one).T
    there = (rays * points[:, 2:] @ np.transpose(pair["R"]) + pair["t"]) @ two.T
    hull = cv2.convexHull((there[:, :2] / there[:, 2:])[there[:, 2] > 0].astype(np.int32))
    inside = cv2.fillPoly(np.zeros(second.shape[:2], np.uint8), [hull], (1,)) > 0
    moved = (
        two
        @ (pair["R"] + np.outer(pair["t"], (0, 0, 1)) / np.median(points[:, 2]))
        @ np.linalg.inv(one)
    )
    card = cv2.warpPerspective(
        sample.photo.pixels, moved, second.shape[1::-1], borderMode=cv2.BORDER_REPLICATE
    )
    rows, columns = (slice(each.min(), each.max() + 1) for each in np.nonzero(inside))

    def distance(image: Array) -> float:
        matched = (
            (image + (second[inside].mean(0) - image[inside].mean(0))).clip(0, 255).astype(np.uint8)
        )
        return lpips(
            np.where(inside[..., None], matched, second)[rows, columns], second[rows, columns]
        )

    return {"LPIPS": distance(view), "flat card": distance(card)}


def _second_view(sample: Sample) -> Figures:
    """Each frame is left beside its scene, for the eye."""
    if "second" not in sample.label.fields:
        return {}
    second = load_photo(sample.label.path.with_name(sample.label.fields["second"]))
    points = np.array(sample.label.fields["points"])

    def scored(method: str) -> Figures:
        scene = scene_of(sample, method, focal=True)
        scale = float(np.median(scene.depths(points[:, :2]) / points[:, 2]))
        view = scene.render(second_camera(sample, scene.camera, scale, second.size))[..., :3]
        cv2.imwrite(str(scene.file.with_name(f"{scene.file.stem}-second.png")), view[..., ::-1])
        return against_second(sample, view, second.pixels)

    ours, sheet = scored(sample.setup.method), scored("sheet")["LPIPS"]
    card = ours["flat card"]
    return {**ours, "sheet": sheet, "ratio": ours["LPIPS"] / card, "sheet ratio": sheet / card}


def _over_card(rows: Sequence[Figures]) -> Figures:
    mean = means(rows)
    return {
        **mean,
        "ratio": mean["LPIPS"] / mean["flat card"],
        "sheet ratio": mean["sheet"] / mean["flat card"],
        "most behind its sheet": max(row["ratio"] - row["sheet ratio"] for row in rows),
    }


METRICS = (
    Metric("second-view", "LPIPS against a real second photo", _second_view, _over_card, True),
)
