"""True time in a GLB. Blender's exporter gets a frame rate wrong unless its base is 1."""

import json
import struct
from pathlib import Path

import numpy as np

_JSON_AT = 20  # After the file's header, and that of its first chunk.


def stretch_time(path: Path, factor: float) -> None:
    """Multiply the time of each key."""
    whole = path.read_bytes()
    end = _JSON_AT + struct.unpack_from("<I", whole, 12)[0]
    gltf, binary = json.loads(whole[_JSON_AT:end]), bytearray(whole[end:])
    samplers = [each for animation in gltf.get("animations", ()) for each in animation["samplers"]]
    for accessor in (gltf["accessors"][index] for index in {each["input"] for each in samplers}):
        view = gltf["bufferViews"][accessor["bufferView"]]
        start = 8 + view.get("byteOffset", 0) + accessor.get("byteOffset", 0)
        times = np.frombuffer(binary, "<f4", accessor["count"], start)
        times *= factor
        accessor["min"], accessor["max"] = [float(times[0])], [float(times[-1])]
    text = json.dumps(gltf, separators=(",", ":")).encode()
    text += b" " * (-len(text) % 4)
    lengths = struct.pack("<II", _JSON_AT + len(text) + len(binary), len(text))
    path.write_bytes(whole[:8] + lengths + b"JSON" + text + binary)
