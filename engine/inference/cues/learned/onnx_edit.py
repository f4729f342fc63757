"""Replacing a computed constant in an ONNX file, with no protocol buffer library at hand."""

from collections.abc import Iterator, Sequence

import numpy as np

# The numbers of fields in ONNX's messages.
_GRAPH = 7
_NODE, _INITIALIZER = 1, 5
_NODE_OUTPUT = 2
_DIMENSIONS, _DATA_TYPE, _NAME, _RAW_DATA = 1, 2, 8, 9
_INT64 = 7

_Field = tuple[int, int | bytes]


def with_constant(model: bytes, name: str, values: Sequence[int], unused: Sequence[str]) -> bytes:
    """The model with `name` stored as these integers, and without the nodes that computed it.

    `unused` has an output of each node that only led to it.
    """
    dropped = {(_NODE_OUTPUT, output.encode()) for output in (name, *unused)}
    tensor: list[_Field] = [
        (_DIMENSIONS, len(values)),
        (_DATA_TYPE, _INT64),
        (_NAME, name.encode()),
        (_RAW_DATA, np.array(values, "<i8").tobytes()),
    ]
    fields = list(_fields(model))
    graph = [
        (number, value)
        for number, value in _fields(dict(fields)[_GRAPH])
        if number != _NODE or dropped.isdisjoint(_fields(value))
    ]
    edited = _message([*graph, (_INITIALIZER, _message(tensor))])
    return _message([(number, edited if number == _GRAPH else value) for number, value in fields])


def _fields(message: int | bytes) -> Iterator[_Field]:
    """A model, a graph and a node have only integers and runs of bytes."""
    assert isinstance(message, bytes)
    at = 0
    while at < len(message):
        key, at = _read_integer(message, at)
        value, at = _read_integer(message, at)
        if key & 7:
            yield key >> 3, message[at : at + value]
            at += value
        else:
            yield key >> 3, value


def _message(fields: Sequence[_Field]) -> bytes:
    return b"".join(
        _integer(number << 3 | 2) + _integer(len(value)) + value
        if isinstance(value, bytes)
        else _integer(number << 3) + _integer(value)
        for number, value in fields
    )


def _read_integer(data: bytes, at: int) -> tuple[int, int]:
    """Seven bits a byte, lowest first; and where the next thing starts."""
    value = shift = 0
    while data[at] > 127:
        value, shift, at = value | (data[at] & 127) << shift, shift + 7, at + 1
    return value | data[at] << shift, at + 1


def _integer(value: int) -> bytes:
    return bytes([value]) if value < 128 else bytes([value & 127 | 128]) + _integer(value >> 7)
