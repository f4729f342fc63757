"""The solve that is running in the background, if any."""

import bpy

from ..engine.worker import Task, Worker

_PACKAGE = __name__.removesuffix(".bpi_addon.jobs")


class Job(Worker):
    """One at a time, since each keeps every core busy. It holds no Blender data: undo frees it."""

    running: "Job | None" = None

    def __init__(self, request: Task, box: bpy.types.Object | None) -> None:
        """`box` is the one to be rebuilt; None for an import."""
        super().__init__(request, _user_folder())
        self._box_id = None if box is None else box.session_uid
        Job.running = self

    def box(self, scene: bpy.types.Scene) -> bpy.types.Object | None:
        if self._box_id is None:
            return None
        return next((each for each in scene.objects if each.session_uid == self._box_id), None)

    def is_wanted(self, scene: bpy.types.Scene) -> bool:
        """False once it has been cancelled or its box has gone."""
        return Job.running is self and (self._box_id is None or self.box(scene) is not None)

    def close(self) -> None:
        if Job.running is self:
            Job.running = None
        super().close()


def cancel() -> None:
    if Job.running is not None:
        Job.running.close()


def _user_folder() -> str | None:
    """An extension may write only under its own user folder."""
    if not _PACKAGE.startswith("bl_ext."):
        return None
    return bpy.utils.extension_path_user(_PACKAGE, create=True)
