"""The choices and limits of a video, known without Blender so that they can be checked first."""

from dataclasses import dataclass, replace
from typing import Literal, get_args

from ..errors import InputError
from ..model.camera import Camera
from .presets import PATH_NAMES, Easing
from .support import Framing

DEFAULT_FRAMES = 72
"""Three seconds at Blender's 24 frames a second."""

MAX_FRAMES = 100_000
"""Over an hour."""

MAX_STRENGTH = 2.0
"""Twice a path's usual move, where a walk has covered most of the way to the far wall."""

MAX_HANDHELD = 3.0
"""Times the sway of a steady hand."""

FPS_RANGE = (1, 240)

SIDE_RANGE_PX = (16, 8192)
"""Of a video's sides: from one H.264 block to 8K."""

Quality = Literal["draft", "final", "scene"]
Shape = Literal["photo", "landscape", "portrait", "square", "4:5"]

# The time of a frame grows with its pixels and a phone's photo has twelve million, so a video is
# smaller than the photo unless a size is asked for.
_LONG_SIDE_PX: dict[Quality, int] = {"draft": 640, "final": 1280, "scene": SIDE_RANGE_PX[1]}
_ASPECTS: dict[Shape, float] = {"landscape": 16 / 9, "portrait": 9 / 16, "square": 1, "4:5": 0.8}


def check_path(
    name: str | None,
    frames: int | None,
    strength: float | None = None,
    easing: str | None = None,
    handheld: float | None = None,
    framing: str | None = None,
) -> None:
    """Check those that are given."""
    if name is not None and name not in PATH_NAMES:
        raise InputError(f"the path must be one of {', '.join(PATH_NAMES)}, not {name}")
    if frames is not None and not 1 <= frames <= MAX_FRAMES:
        raise InputError(f"the number of frames must be from 1 to {MAX_FRAMES:,}, not {frames}")
    if strength is not None and not 0 <= strength <= MAX_STRENGTH:
        raise InputError(f"the strength must be from 0 to {MAX_STRENGTH:g}, not {strength}")
    if easing is not None and easing not in get_args(Easing):
        raise InputError(f"the easing must be one of {', '.join(get_args(Easing))}, not {easing}")
    if framing is not None and framing not in get_args(Framing):
        choices = ", ".join(get_args(Framing))
        raise InputError(f"the framing must be one of {choices}, not {framing}")
    if handheld is not None and not 0 <= handheld <= MAX_HANDHELD:
        raise InputError(f"the handheld sway must be from 0 to {MAX_HANDHELD:g}, not {handheld}")


def frame_rate(fps: float) -> tuple[int, float]:
    """As Blender keeps it: so many frames in so many seconds. 29.97 means 30 in 1.001."""
    least, most = FPS_RANGE
    if not least <= fps <= most:
        raise InputError(f"the frame rate must be from {least} to {most} a second, not {fps:g}")
    frames = round(fps)
    return frames, 1.001 if abs(frames / 1.001 - fps) < 0.005 < frames - fps else frames / fps


@dataclass(frozen=True)
class VideoOptions:
    quality: Quality = "final"
    """`scene` keeps the scene's own engine, samples, color management and size."""
    shape: Shape = "photo"
    """Any other than `photo` is cut from the scene's frame."""
    size: int | None = None
    """The long side in pixels. None keeps the scene's, up to a limit that the quality sets."""
    fps: float | None = None
    """None keeps the scene's. The frames stay the same, so another rate is another pace."""
    position: float | None = None
    """Of the cut, from 0 at the left or top to 1 at the other end. None follows the subject."""

    def __post_init__(self) -> None:
        if self.fps is not None:
            frame_rate(self.fps)
        least, most = SIDE_RANGE_PX
        if self.size is not None and not least <= self.size <= most:
            raise InputError(f"the size must be from {least} to {most} pixels, not {self.size}")
        if self.position is not None and not 0 <= self.position <= 1:
            raise InputError(f"the position must be from 0 to 1, not {self.position}")
        if self.quality not in _LONG_SIDE_PX:
            raise InputError(f"the quality must be one of {', '.join(_LONG_SIDE_PX)}")
        if self.shape != "photo" and self.shape not in _ASPECTS:
            raise InputError(f"the shape must be one of photo, {', '.join(_ASPECTS)}")

    def crop(self, frame: tuple[float, float]) -> tuple[float, float]:
        """The largest part of a frame that has this shape."""
        width, height = frame
        aspect = _ASPECTS.get(self.shape, width / height)
        return min(width, height * aspect), min(height, width / aspect)

    def view(self, camera: Camera, position: float) -> Camera:
        """The camera with its frame cut to this shape."""
        (width, height), (x, y) = camera.size, camera.principal_point
        across, down = (max(1, round(side)) for side in self.crop(camera.size))
        center = x - (width - across) * position, y - (height - down) * position
        return replace(camera, size=(across, down), principal_point=center)

    def pixels(self, frame: tuple[float, float], even: bool) -> tuple[int, int]:
        """The video's width and height for a scene's frame. H.264 needs them even."""
        crop = self.crop(frame)
        scale = (self.size or min(max(crop), _LONG_SIDE_PX[self.quality])) / max(crop)
        step, least = 2 if even else 1, SIDE_RANGE_PX[0]
        width, height = (max(least, round(side * scale / step) * step) for side in crop)
        return width, height
