"""Extending a box to all that the scene's cameras see."""

import bpy
import numpy as np

from ..bpi_addon.editing.boxes import program_of
from ..bpi_addon.editing.custom_paths import moving_cameras
from ..bpi_addon.editing.relief import things_in_the_way
from ..bpi_addon.editing.resizing import as_resized, hold_viewpoints, resize, shape_of
from ..bpi_addon.editing.support import warnings_for
from ..engine.errors import InputError
from ..engine.model.periods import section
from ..engine.motion.coverage import strays, with_room_for
from ..engine.solving import Request
from .base import Result
from .job import Made
from .solve import RebuildOperator

_GRAZE_OF_EYE = 0.1  # Cameras are sampled, so one that comes this near a thing may be through it.


class BPI_OT_fill_for_path(RebuildOperator):
    """Extend the box and its textures to all that any animated camera sees"""

    bl_idname = "bpi.fill_for_path"
    bl_label = "Fill for Camera Path"

    def run(self, context: bpy.types.Context) -> Result:
        box = self.box(context)
        self._frames = moving_cameras(context.scene, box)
        self._cameras = list(self._frames)
        if not self._cameras:
            raise InputError("the scene has no camera to fill for")
        self._grown = with_room_for(program_of(box), self._cameras)
        if self._grown != program_of(box):
            return super().run(context)
        self._make_room(box)
        return {"FINISHED"}

    def request(self, context: bpy.types.Context) -> Request:
        return self.request_for(context, self._grown)

    def apply(self, context: bpy.types.Context, made: Made) -> None:
        super().apply(context, made)
        self._make_room(self._job.box(context.scene))

    def _make_room(self, box: bpy.types.Object) -> None:
        """What needs no new texture: the far wall and the backdrop move out of the way."""
        points = np.array([camera.position for camera in self._cameras])
        hold_viewpoints(box, points)
        extent = as_resized(box, program_of(box)).box
        furthest = float(points[:, 1].max())
        if extent.view == "inner" and furthest > extent.high[1] and not shape_of(box).size.endless:
            resize(box, far=furthest + section(extent))
        eye = program_of(box).camera.position[2]
        if strays(extent, self._cameras).any():
            self.report({"WARNING"}, "A camera goes through a wall or the floor; move it clear")
        elif names := things_in_the_way(box, points, _GRAZE_OF_EYE * eye):
            remedy = "move it clear, or hide or move what is in its way"
            self.report({"WARNING"}, f"A camera goes through {', '.join(names)}; {remedy}")
        elif lines := warnings_for(box, self._frames):
            self.report({"WARNING"}, ". ".join(lines))
        else:
            self.report({"INFO"}, "The box holds all that the cameras see")


CLASSES = (BPI_OT_fill_for_path,)
