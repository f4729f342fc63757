"""The options that commands share, and the solve that they ask for."""

import argparse
from typing import Any, get_args

from .. import api
from ..engine.errors import located
from ..engine.inference.hints import Dimension, Hints
from ..engine.model.box import View
from ..engine.model.program import Program
from ..engine.motion.presets import Easing, plan_path
from ..engine.motion.support import Framing
from ..engine.motion.video_options import DEFAULT_FRAMES, check_path, frame_rate
from ..engine.types import StrPath
from .console import others_silenced, progress_bar, warn

PHOTO_OPTIONS = (
    "view",
    "focal",
    "length",
    "mask",
    "subject",
    "program",
    "guides",
    "candidate",
    "seed",
    "depth_map",
    "depth_model",
    "relief",
    "reflections",
)


def add_photo_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("what you know about the photo")
    add = group.add_argument
    add(
        "--view",
        choices=("auto", *get_args(View)),
        help="inner: a corridor or room; outer: a building's corner; flat: one facade "
        "(default: auto)",
    )
    add("--focal", type=float, metavar="MM", help="the 35 mm equivalent focal length")
    add(
        "--length",
        type=_known_length,
        metavar="NAME=METERS",
        help=f"one of {', '.join(get_args(Dimension))}; sets the scale (default: eye=1.6)",
    )
    add("--mask", metavar="IMAGE", help="white where the photo is missing or unwanted")
    add("--subject", metavar="IMAGE", help="white on the building")
    depth = group.add_mutually_exclusive_group().add_argument
    depth("--depth-map", metavar="FILE", help="the photo's depth, as a PNG, an EXR or an .npy")
    depth("--depth-model", metavar="FILE", help="an ONNX network, such as Depth Anything V2")
    add("--program", metavar="FILE", help="a program.json or program.txt, in place of inference")
    add("--guides", metavar="FILE", help="a guides.json: pins for the box, and marks on things")
    add("--candidate", type=int, metavar="N", help="take the Nth runner-up (default: 0, the best)")
    add("--seed", type=int, metavar="N", help="varies the made-up texture (default: 0)")


def add_scenery_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--relief",
        choices=("auto", "off"),
        help="auto (the default): furniture, people and columns stand up; off: the bare box",
    )
    parser.add_argument(
        "--reflections",
        choices=("auto", "off"),
        help="auto (the default): a polished floor's reflections follow the camera; "
        "off: they stay painted on",
    )


def add_path_options(parser: argparse.ArgumentParser, default: str) -> None:
    add = parser.add_argument_group("camera path").add_argument
    add(
        "--path",
        choices=api.PATH_NAMES,
        metavar="NAME",
        help=f"one of {', '.join(api.PATH_NAMES)} (default: {default})",
    )
    add("--frames", type=int, metavar="N", help=f"the path's length (default: {DEFAULT_FRAMES})")
    add(
        "--strength",
        type=float,
        metavar="FACTOR",
        help="scales the move, up to 2; 1 (the default) is as far as the photo supports",
    )
    add(
        "--framing",
        choices=get_args(Framing),
        help="inside: never show past the photo's frame; extend: do so freely; auto (the default): "
        "where what is made up can be trusted",
    )
    add(
        "--easing",
        choices=get_args(Easing),
        help="in: start from rest; out: come to rest; none: keep one pace (default: both)",
    )
    add(
        "--handheld",
        type=float,
        nargs="?",
        const=1.0,
        metavar="AMOUNT",
        help="add the sway of a hand, which --seed varies; up to 3 (alone: 1)",
    )
    add("--fps", type=float, metavar="N", help="frames a second (default: 24, or a scene's own)")


def path_options(options: argparse.Namespace) -> dict[str, Any]:
    """Those that are given, checked, as the arguments of `api.set_camera_path`."""
    names = ("path", "frames", "strength", "easing", "handheld", "framing")
    values = {name: getattr(options, name) for name in names}
    check_path(*values.values())
    if options.fps is not None:
        frame_rate(options.fps)
    return {name: value for name, value in values.items() if value is not None}


def check_path_suits(solution: api.Solution, options: argparse.Namespace) -> None:
    """Refuse a path that this view cannot have, before the textures are made."""
    if options.path is not None:
        with located(solution.request.path):
            plan_path(solution.program, options.path)


def side_inputs(options: argparse.Namespace) -> list[StrPath | None]:
    """The files that the photo options name, which no output may replace."""
    names = ("mask", "subject", "program", "guides", "depth_map", "depth_model")
    return [getattr(options, name) for name in names]


def given_program(options: argparse.Namespace) -> Program | None:
    """Check the options that hold for every photo, and read the program if there is one."""
    Hints(focal_mm=options.focal, length=options.length)
    if options.guides is not None:
        api.read_guides(options.guides)
    if options.program is None:
        return None
    program = api.read_program(options.program)
    if options.focal is not None or options.view not in (None, "auto", program.view):
        warn("--view and --focal are ignored, since --program gives both")
    return program


def solve_photo(photo: str, options: argparse.Namespace, program: Program | None) -> api.Solution:
    """Solve with a progress bar, and pass on any advice about an inferred result."""
    with others_silenced(), progress_bar() as progress:  # Decoders talk of damaged files.
        solution = api.infer(
            photo,
            view=None if options.view == "auto" else options.view,
            focal_mm=options.focal,
            length=options.length,
            mask=options.mask,
            subject=options.subject,
            program=program,
            guides=None if options.guides is None else api.read_guides(options.guides),
            candidate=options.candidate or 0,
            seed=options.seed or 0,
            depth_map=options.depth_map,
            depth_model=options.depth_model,
            relief=getattr(options, "relief", None) != "off",
            reflections=getattr(options, "reflections", None) != "off",
            progress=progress,
        )
    if options.mask is not None and solution.photo.missing is None:
        warn(f"{options.mask}: the mask has no white pixel, so nothing is removed")
    for line in api.advice(solution.program) if program is None else solution.program.notes:
        warn(f"{photo}: {line}")
    return solution


def _known_length(text: str) -> tuple[str, float]:
    name, _, meters = (part.strip() for part in text.partition("="))
    try:
        return name, float(meters)
    except ValueError:
        raise argparse.ArgumentTypeError("give a name and meters, as in width=2.5") from None
