"""What the child does."""

import json
import os
import shutil
from pathlib import Path

from ..errors import InputError
from ..mask_canvas import CanvasRequest, make_canvas
from ..solving import solve, texture
from . import protocol


def work(folder: Path, parent_pid: int) -> None:
    def announce(*entry: object) -> None:
        # Nobody else would clear up after a parent that crashed. On Windows the parent's number
        # never changes, and a launcher may stand between the two, so the child just runs out.
        if os.name == "posix" and os.getppid() != parent_pid:
            shutil.rmtree(folder, ignore_errors=True)
            os._exit(1)
        with open(folder / protocol.JOURNAL, "a", encoding="ascii") as journal:
            journal.write(json.dumps(entry) + "\n")

    def progress(stage: str, done: float) -> None:
        announce(protocol.PROGRESS, stage, float(done))

    def deliver(name: str, value: object) -> None:
        protocol.store(folder, name, value)
        announce(name)

    request = protocol.fetch(folder, protocol.REQUEST)
    try:
        if isinstance(request, CanvasRequest):
            deliver(protocol.OUTCOME, make_canvas(request, progress))
            return
        solution = solve(request, progress)
        deliver(protocol.PREVIEW, (solution.program, solution.placement))
        outcome = texture(solution, progress)
        outcome.scenery.encode()
        deliver(protocol.OUTCOME, outcome)
    except InputError as error:
        announce(protocol.REFUSAL, str(error))
