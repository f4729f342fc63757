"""What a photo can support: where its scene is seen or well made up, and where it is a guess."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from ..model.camera import Camera
from ..model.program import Program
from ..model.rectify import pixel_rays
from ..model.seen import Seen, Survey
from ..model.shell import shell_inverse_depth
from ..types import Array
from .border import SIDES, Border, frame_edges, guess_border, photo_border
from .gaps import Detail, Outlines

Framing = Literal["auto", "inside", "extend"]
"""Whether a path shows past the photo's frame: where the evidence is good, never, or freely."""

WIDEST_GAP = 0.05  # Of the frame's long side. A wider fill behind a thing starts to look made up.
GLARING_GAP = 0.1
GLARING_RAD = 0.02  # So much past a border is a strip of some 20 pixels in 1280.

_CLEAR_RAD = 1e-3
_MARGINS = np.linspace(
    0, 0.2, 41
)  # Of the focal length. The wildest sway needs less than the last.


@dataclass(frozen=True, eq=False)
class Support:
    program: Program
    survey: Survey

    def resized(self, program: Program) -> "Support":
        """For the same camera and things, with the box at another size."""
        if program.box == self.program.box:
            return self
        seen, camera = self.survey.seen, program.camera.pinhole
        rays = pixel_rays(camera, seen.loose.shape[::-1])
        before, after = (
            shell_inverse_depth(each.box, camera.position, rays) for each in (self.program, program)
        )
        hidden = (after > before) & (after > seen.inverse_depth)
        moved = hidden | ~(seen.loose | np.isclose(before, after))
        seen = Seen(np.where(moved, after, seen.inverse_depth), seen.loose & ~moved)
        return Support(program, replace(self.survey, seen=seen))

    @cached_property
    def depth(self) -> float:
        """The median, in meters, of all but the sky."""
        near = self.survey.seen.inverse_depth
        if not (near > 0).any():
            return float(np.linalg.norm(self.program.box.size))
        return float(1 / np.median(near[near > 0]))

    @cached_property
    def outlines(self) -> Outlines:
        return Outlines.of(self.program, self.survey.seen)

    @cached_property
    def detail(self) -> Detail:
        return Detail.of(self.program, self.survey.seen)

    def border(self, framing: Framing) -> Border:
        return self._photo_border if framing == "inside" else self._guess_border

    def intrusion(self, camera: Camera, framing: Framing) -> Array:
        """For each of `SIDES`, the radians that the camera shows past the border."""
        border = self.border(framing)
        edges = frame_edges(camera, np.array([camera.rotation]), np.array([camera.focal_px]))
        (within,) = border.intrusion(np.array([camera.position]), edges)
        if np.dot(camera.rotation[2], self.program.camera.rotation[2]) < 0:
            within[:] = 1  # It looks away from all that the photo saw.
        return np.array([within[border.sides == side].max(initial=0) for side in range(len(SIDES))])

    def warnings(self, cameras: Mapping[Camera, int], framing: Framing) -> list[str]:
        """A line for each kind of guess that these cameras, each with its frame, plainly show."""
        past = {each: self.intrusion(each, framing) > GLARING_RAD for each in cameras}
        faults = {}
        if any(sides.any() for sides in past.values()):
            *others, last = np.array(SIDES)[np.any([*past.values()], 0)]
            edges = f"{', '.join(others)} and {last} edges" if others else f"{last} edge"
            what = "what is made up" if framing == "inside" else "guesswork"
            faults[f"{what} past the photo's {edges}"] = [each for each in past if past[each].any()]
        if gaping := [each for each in cameras if self.outlines.widest_gap(each) > GLARING_GAP]:
            faults["wide made-up gaps behind things"] = gaping
        return [
            f"From frame {min(cameras[each] for each in shown)}, the shot shows {fault}"
            for fault, shown in faults.items()
        ]

    def steadying(
        self, steady: Sequence[Camera], swayed: Sequence[Camera], fades: Array, framing: Framing
    ) -> float:
        """The pixels of focal length to add, in these shares, so that a sway brings no side of
        the border into a shot that was clear of it."""
        clear = [self.intrusion(each, framing) < _CLEAR_RAD for each in steady]
        margins = iter(_MARGINS * steady[0].focal_px)
        margin = next(margins)
        for camera, fade, sides in zip(swayed, fades, clear, strict=True):
            while True:
                closer = replace(camera, focal_px=camera.focal_px + fade * margin)
                shows = (self.intrusion(closer, framing)[sides] >= _CLEAR_RAD).any()
                if not shows or (more := next(margins, None)) is None:
                    break
                margin = more
        return float(margin)

    @cached_property
    def _photo_border(self) -> Border:
        return photo_border(self.program, self.survey)

    @cached_property
    def _guess_border(self) -> Border:
        return guess_border(self.program, self.survey)
