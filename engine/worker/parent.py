"""Starting, watching and stopping the child."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from ..errors import REDISTRIBUTABLE, InputError
from ..loading.libraries import with_clashes
from ..mask_canvas import CanvasRequest
from ..model.program import Program
from ..solving import Outcome, Request
from ..threads import ONE_BLAS_THREAD
from ..types import Array
from . import protocol

_POLL_S = 0.05
_LOG = "log"
_NO_DLL = 0xC0000135  # The status with which Windows ends a program that it cannot load.
_OLD_DLL = (0xC0000005, 0xC0000139, 0xC0000142)  # And one that meets too old a C++ runtime.

Task = Request | CanvasRequest
Product = Outcome | bytes
"""What each kind of task gives: a textured solution, or a canvas as a PNG."""


class WorkerError(RuntimeError):
    """The child ended without a result. The message is one line."""


class Worker:
    """Starts at once. Call `poll` or `wait` for the outcome, and always `close`."""

    def __init__(self, request: Task, user_folder: str | None = None) -> None:
        """`user_folder` takes compiled code and analyses, in place of the usual folders."""
        self.stage = "Starting"
        self.done = 0.0
        self.preview: tuple[Program, Array | None] | None = None
        """The program and its placement, known well before the textures."""
        self._lines_read = 0
        self._folder = Path(tempfile.mkdtemp(prefix="bpi-job-"))
        try:
            self._process = self._start(request, user_folder)
        except BaseException:
            shutil.rmtree(self._folder, ignore_errors=True)
            raise

    @property
    def pid(self) -> int:
        return self._process.pid

    def poll(self) -> Product | None:
        """Catch up with the child, without waiting. Raises what stopped it, if anything did."""
        status = self._process.poll()  # Before reading, so that a last line cannot be missed.
        lines = (self._folder / protocol.JOURNAL).read_bytes().split(b"\n")[:-1]
        news, self._lines_read = lines[self._lines_read :], len(lines)
        for kind, *values in map(json.loads, news):
            if kind == protocol.PROGRESS:
                self.stage, self.done = values
            elif kind == protocol.PREVIEW:
                self.preview = protocol.fetch(self._folder, kind)
            elif kind == protocol.REFUSAL:
                raise InputError(*values)
            else:
                return protocol.fetch(self._folder, kind)
        if status is not None:
            raise WorkerError(
                with_clashes(f"The solver stopped unexpectedly ({self._cause(status)})")
            )
        return None

    def wait(self) -> Product:
        while (outcome := self.poll()) is None:
            time.sleep(_POLL_S)
        return outcome

    def close(self) -> None:
        """End the child if it still runs, and remove its files."""
        self._process.kill()
        self._process.wait()
        shutil.rmtree(self._folder, ignore_errors=True)

    def _start(self, request: Task, user_folder: str | None) -> subprocess.Popen[bytes]:
        protocol.store(self._folder, protocol.REQUEST, request)
        (self._folder / protocol.JOURNAL).touch()
        # Blender adds an extension's wheels to sys.path, where a plain child would not find them.
        environment = ONE_BLAS_THREAD | os.environ
        environment["PYTHONPATH"] = os.pathsep.join(filter(None, sys.path))
        environment["TMPDIR"] = str(self._folder)  # So that a killed child's files go too.
        if runtime := _runtime_folder():
            environment["PATH"] = os.pathsep.join([runtime, environment.get("PATH", "")])
            environment["BPI_DLL_FOLDER"] = runtime
        environment["PYTHONIOENCODING"] = "utf-8"  # As the log is read.
        if user_folder:
            environment["NUMBA_CACHE_DIR"] = os.path.join(user_folder, "kernels")
            environment.setdefault("BPI_CACHE", os.path.join(user_folder, "analyses"))
        package = __name__.removesuffix(".engine.worker.parent")
        launcher = Path(__file__).with_name("launch.py")
        with open(self._folder / _LOG, "wb") as log:
            return subprocess.Popen(
                [sys.executable, "-P", launcher, package, self._folder, str(os.getpid())],
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                env=environment,
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )

    def _cause(self, status: int) -> str:
        if status < 0:
            return f"it was ended by signal {-status}, perhaps for lack of memory"
        if status == _NO_DLL:
            return f"a DLL was not found; {REDISTRIBUTABLE}"
        if status in _OLD_DLL:
            return f"it crashed with status {status:#x}; if it always does, {REDISTRIBUTABLE}"
        log = (self._folder / _LOG).read_text("utf-8", "replace").strip()
        return log.splitlines()[-1] if log else f"exit status {status}"


def _runtime_folder() -> str | None:
    """On Windows, Blender keeps the VC++ runtime where its own Python does not find it."""
    folders = (parent / "blender.crt" for parent in Path(sys.executable).parents)
    return next((str(folder) for folder in folders if folder.is_dir()), None)
