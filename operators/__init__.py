"""Operators: check the context, call `bpi_addon`, report."""

import bpy

from ..bpi_addon import jobs
from . import (
    base,
    camera,
    coverage,
    drag,
    edit,
    export,
    guides,
    import_photo,
    marks,
    masks,
    pointing,
    program_text,
    render,
    solve,
)

CLASSES = tuple(
    each
    for module in (
        *(import_photo, solve, guides, drag, marks, pointing, masks, edit, program_text),
        *(camera, coverage, render, export),
    )
    for each in module.CLASSES
)


def register() -> None:
    for each in CLASSES:
        bpy.utils.register_class(each)


def unregister() -> None:
    base.stop_watching()
    jobs.cancel()
    for each in reversed(CLASSES):
        bpy.utils.unregister_class(each)
