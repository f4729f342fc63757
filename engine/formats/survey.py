"""What a box keeps so that a camera path can be planned later, as JSON."""

import base64
import json
import zlib

import numpy as np

from ..errors import InputError
from ..model.box import PLANE_LABELS
from ..model.seen import Seen, Survey
from ..types import Array
from .fields import Fields
from .json_form import parse_json

FORMAT = 1

_SIDE_RANGE_PX = (2, 2048)


def survey_to_json(survey: Survey) -> str:
    rows, columns = survey.seen.loose.shape
    return json.dumps(
        {
            "format": FORMAT,
            "width": columns,
            "height": rows,
            "inverse_depth": _packed(survey.seen.inverse_depth.astype("<f4")),
            "loose": _packed(survey.seen.loose.astype("u1")),
            "irregular": dict(survey.irregular),
        }
    )


def survey_from_json(text: str) -> Survey:
    try:
        fields = Fields(parse_json(text))
        version = fields.number("format")
        if version <= FORMAT:
            fields.check_version("format", FORMAT)
            return _survey(fields)
    except InputError as error:
        cause = f"its stored survey is damaged ({error}); Solve Again makes a new one"
        raise InputError(cause) from None
    raise InputError(f"its survey is in format {version:g}; update Photo Box to set its path")


def _survey(fields: Fields) -> Survey:
    shape = fields.whole("height", *_SIDE_RANGE_PX), fields.whole("width", *_SIDE_RANGE_PX)
    inverse_depth = _unpacked(fields, "inverse_depth", "<f4", shape)
    if not (np.isfinite(inverse_depth) & (inverse_depth >= 0)).all():
        fields.refuse("inverse_depth", "must be finite, and not negative")
    shares = fields.child("irregular")
    return Survey(
        Seen(inverse_depth, _unpacked(fields, "loose", "u1", shape) > 0),
        {name: shares.number(name) for name in shares.names([*PLANE_LABELS, "ground", "sky"])},
    )


def _packed(values: Array) -> str:
    return base64.b64encode(zlib.compress(values.tobytes())).decode()


def _unpacked(fields: Fields, name: str, kind: str, shape: tuple[int, int]) -> Array:
    text, most = fields.text(name), shape[0] * shape[1] * np.dtype(kind).itemsize + 1
    try:
        data = zlib.decompressobj().decompress(base64.b64decode(text), most)
        return np.frombuffer(data, kind).reshape(shape)
    except (ValueError, zlib.error):
        fields.refuse(name, "does not hold a map of that size")
