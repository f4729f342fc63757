"""Project files of fSpy: a photo, and a camera that someone matched to it by hand."""

import os
import struct
from dataclasses import dataclass

import numpy as np

from ..errors import InputError, located
from ..model.camera import Camera
from ..types import Array, StrPath, mat3, vec3
from . import checks
from .fields import Fields
from .json_form import parse_json
from .reading import decode_text

_MAGIC = b"fspy"
_HEADER = struct.Struct("<4sIII")  # The magic, the version, then the sizes of the JSON and image.
_VERSION = 1

_METERS_PER_UNIT = {
    "No unit": 1.0,
    "Millimeters": 0.001,
    "Centimeters": 0.01,
    "Meters": 1.0,
    "Kilometers": 1000.0,
    "Inches": 0.0254,
    "Feet": 0.3048,
    "Miles": 1609.344,
}


@dataclass(frozen=True)
class FspyProject:
    camera: Camera
    """In the file's world, in meters, turned about its origin so that Z is up."""
    image: bytes
    """The photo's own file."""


def is_fspy(path: StrPath) -> bool:
    """Whether the file starts as an fSpy project does, whatever its name."""
    if not os.path.isfile(path):  # Opening a pipe could wait for ever.
        return False
    try:
        with open(path, "rb") as file:
            return file.read(len(_MAGIC)) == _MAGIC
    except OSError:
        return False


def read_fspy(path: StrPath) -> FspyProject:
    with located(path), open(path, "rb") as file:
        header = file.read(_HEADER.size).ljust(_HEADER.size, b"\xff")
        _, version, state_size, image_size = _HEADER.unpack(header)
        if _HEADER.size + state_size + image_size > os.path.getsize(path):
            raise InputError("the fSpy file is cut off")
        if version != _VERSION:
            raise InputError(f"fSpy file version {version} is not supported, only {_VERSION}")
        camera = _camera(Fields(parse_json(decode_text(file.read(state_size)))))
        if not image_size:
            raise InputError("the fSpy file holds no image")
        return FspyProject(camera, file.read(image_size))


def _camera(state: Fields) -> Camera:
    if "cameraParameters" not in state:
        raise InputError("the fSpy file has no camera; finish the match in fSpy and save again")
    fields = state.child("cameraParameters")
    width, height = (round(fields.number(name)) for name in ("imageWidth", "imageHeight"))
    half = max(width, height) / 2  # fSpy measures in these, from the center, with y up.
    center = fields.child("principalPoint")
    transform = np.array(fields.child("cameraTransform").rows("rows", 4))
    if transform.shape != (4, 4):
        fields.refuse("cameraTransform", "needs 4 rows")
    rotation = (transform[:3, :3] * (1, -1, -1)).T  # fSpy's camera looks down -Z with Y up.
    turn = _turn_upright(up=-rotation[1])
    camera = Camera(
        (width, height),
        fields.number("relativeFocalLength") * half,
        (width / 2 + center.number("x") * half, height / 2 - center.number("y") * half),
        mat3(rotation @ turn.T),
        vec3(turn @ transform[:3, 3] * _meters_per_unit(state.child("calibrationSettingsBase"))),
        "user",
    )
    checks.check_camera(camera)
    return camera


def _meters_per_unit(settings: Fields) -> float:
    if "referenceDistanceAxis" not in settings:
        return 1.0
    return _METERS_PER_UNIT[settings.choice("referenceDistanceUnit", list(_METERS_PER_UNIT))]


def _turn_upright(up: Array) -> Array:
    """(3, 3): the quarter turns that take the world axis nearest to `up` to +Z."""
    axis = int(np.abs(up).argmax())
    z = np.eye(3)[axis] * np.sign(up[axis])
    x = np.eye(3)[1 if axis == 0 else 0]
    return np.array([x, np.cross(z, x), z])
