"""The entry point: picks the command, and turns what goes wrong into an exit status."""

import argparse
import os
import signal
import sys
import traceback
from collections.abc import Sequence
from importlib.metadata import version
from typing import NoReturn

from .console import FAILED, UNUSABLE_INPUT, Failure, complain, drop_warnings, say_warnings


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(UNUSABLE_INPUT, f"{self.prog}: error: {message} (see {self.prog} --help)\n")


def main(arguments: Sequence[str] | None = None) -> int:
    from ..engine.errors import InputError, SetupError
    from . import clutter, extend, infer, inpaint, models, render, scene

    parser = _Parser(
        prog="bpi",
        description="Photo Box: one photo to a textured box, a matched camera and a fly-through.",
    )
    parser.add_argument("--version", action="version", version=f"bpi {version('bpi')}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for module in (infer, scene, render, inpaint, extend, clutter, models):
        name, summary = module.__name__.rpartition(".")[2], str(module.__doc__)
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    if "" in (sys.argv[1:] if arguments is None else arguments):  # As a shell's unset variable is.
        parser.error("an argument is empty")
    options = parser.parse_args(arguments)
    try:
        status = options.run(options)
        if not status:
            say_warnings()
        return status
    except InputError as error:
        complain(error)
        return FAILED if isinstance(error, SetupError) else UNUSABLE_INPUT
    except (Failure, OSError) as error:
        complain(error)
    except MemoryError:
        complain("out of memory")
    finally:
        drop_warnings()
    return FAILED


def run() -> NoReturn:
    """`main`, as a process of its own."""
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, _stop)
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # nohup
        signal.signal(signal.SIGHUP, _stop)
    try:
        status = main()
    except Exception:
        traceback.print_exc()
        status = FAILED
    _exit(status)


def _stop(*_: object) -> NoReturn:
    """Blender swallows an exception raised during a render and carries on, so exit from here."""
    from ..engine.formats.files import discard_scratch

    discard_scratch()
    try:
        complain("interrupted")
    finally:  # The terminal may be gone.
        os._exit(FAILED)


def _exit(status: int) -> NoReturn:
    """Skips Python's shutdown, in which some bpy wheels crash or hang."""
    sys.stdout.flush()
    sys.stderr.flush()
    # On Windows, bpy would print "Error: Not freed memory blocks" as it is unloaded.
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    os._exit(status)
