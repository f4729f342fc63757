"""All that is read from a photo's pixels before any box: lines, features, perception, segments."""

import hashlib
import math
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from pathlib import Path

import cv2
import numpy as np

from ..model.camera import Camera, rotation_from_angles
from ..model.photo import Photo
from ..perception import Perception
from ..perception.classes import VIEWS
from ..perception.dino import encode
from ..perception.given_depth import with_given_depth
from ..perception.models import DINO, SAM, fetch_if_missing
from ..perception.network import picture_of, run_network
from ..perception.segmenter import SIDE_PX, Segmenter
from ..types import Array, Progress, no_progress, vec2
from .cache import Cache
from .line_segments import WORKING_SIDE_PX, Cues, detect_cues

__all__ = ["Analysis", "Cache"]

_MOST_LINES = 800  # The longest. With more, there is something to snap to everywhere.


@dataclass(frozen=True, eq=False)
class Analysis:
    """Each part is made when first asked for. Analyses of like pixels share it through `cache`."""

    photo: Photo
    cache: Cache = field(default_factory=Cache)
    progress: Progress = no_progress
    known: Perception | None = None
    """Taken in place of the network's."""

    @cached_property
    def cues(self) -> Cues:
        (segments,) = self.cache.get(self._key("lines"), lambda: [detect_cues(self._copy).segments])
        return Cues(self._copy, segments)

    def lines(self, size: tuple[int, int]) -> Array:
        """(n, 2, 2): the ends of the longer straight edges, in a copy of this width and height."""
        return self.cues.segments[:_MOST_LINES] * np.divide(size, self._copy.size)

    @property
    def features(self) -> Array:
        """DINOv2's, over the whole frame: (1, channels, rows, columns) float32."""

        def make() -> list[Array]:
            fetch_if_missing(DINO, self.progress)
            any_camera = Camera(self._copy.size, 1.0, (0.0, 0.0), rotation_from_angles(0.0))
            return [encode(picture_of(self._copy, any_camera).blanked)]

        return self.cache.get(self._key("features"), make)[0]

    def perception(self, camera: Camera) -> Perception:
        """With the user's depth, if there is any. The camera may be that of a copy of any size."""
        if self.known:
            return self.known
        camera = _plain(camera.resized(self._copy.size))

        def make() -> list[Array]:
            one = run_network(self._copy, camera, self.features)
            assert one.carpet is not None
            views = np.array([one.views[view] for view in VIEWS])
            maps = one.kinds, one.depth, one.outlines, one.faces, one.edges
            return [*maps, views, one.carpet, np.array([one.drawn])]

        key = self._key(f"perception {camera}")
        kinds, depth, outlines, faces, edges, views, carpet, drawn = self.cache.get(key, make)
        chances = dict(zip(VIEWS, views.tolist(), strict=True))
        found = Perception(
            kinds, depth, outlines, faces, edges, chances, None, carpet, bool(drawn[0])
        )
        return found if self.photo.depth is None else with_given_depth(found, self._copy)

    def segmenter(self) -> Segmenter:
        def make() -> tuple[Array, ...]:
            fetch_if_missing(SAM, self.progress)
            self.progress("Finding outlines", 0.0)
            return Segmenter.of(self.photo.reduced(2 * SIDE_PX).pixels).embedding

        return Segmenter(tuple(self.cache.get(self._key(f"segments {self.photo.size}"), make)))

    @cached_property
    def _copy(self) -> Photo:
        return self.photo.reduced(WORKING_SIDE_PX)

    @cached_property
    def _content(self) -> str:
        digest = hashlib.sha256(np.ascontiguousarray(self._copy.pixels).data)
        if self._copy.missing is not None:
            digest.update(np.packbits(self._copy.missing).data)
        return f"{self._copy.size} {digest.hexdigest()}"

    def _key(self, part: str) -> str:
        return hashlib.sha256(f"{_version()} {self._content} {part}".encode()).hexdigest()[:32]


def _plain(camera: Camera) -> Camera:
    """Only what the network reads, rounded, so that a solve's camera is that of its calibration."""
    yaw, pitch, roll = camera.angles
    yaw -= round(yaw / (math.pi / 2)) * (math.pi / 2)
    rotation = rotation_from_angles(*(round(each, 4) + 0.0 for each in (yaw, pitch, roll)))
    center = vec2(np.round(camera.principal_point, 2))
    return Camera(camera.size, round(float(camera.focal_px), 2), center, rotation)


@lru_cache
def _version() -> str:
    """Of the code and graphs that make an analysis. They name the models by their hashes."""
    here, digest = Path(__file__).parent, hashlib.sha256(cv2.__version__.encode())
    for folder in (here, here.with_name("perception")):
        for path in sorted([*folder.glob("*.py"), *folder.glob("*.onnx"), *folder.glob("*.txt")]):
            digest.update(path.read_bytes())
    return digest.hexdigest()
