"""The decoder as an ONNX file, for pictures of any size."""

import io
import warnings
from pathlib import Path

import numpy as np
import onnx
import torch
from onnx import TensorProto, helper, numpy_helper

from bpi.engine.formats.files import staged_file
from bpi.engine.perception import dino
from bpi.engine.perception.features import CHANNELS
from bpi.engine.perception.network import INPUTS, OUTPUTS

_OPSET = 17


def export(decoder: torch.nn.Module, path: Path) -> None:
    """Leaves the decoder on the CPU and ready for evaluation."""
    decoder.cpu().eval()
    file = io.BytesIO()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # The newer exporter needs further packages.
        torch.onnx.export(
            decoder,
            (torch.zeros(1, CHANNELS, 16, 24), torch.zeros(1, dino.CHANNELS, 4, 6)),
            file,
            input_names=INPUTS,
            output_names=OUTPUTS,
            dynamic_axes={
                name: {2: f"{name} rows", 3: f"{name} columns"} for name in (*INPUTS, *OUTPUTS[:3])
            },
            opset_version=_OPSET,
            dynamo=False,
        )
    with staged_file(path) as staged:
        staged.write_bytes(_halved(onnx.load_from_string(file.getvalue())).SerializeToString())


def _halved(model: onnx.ModelProto) -> onnx.ModelProto:
    """With kernels stored in 16 bits, which is more than training gave them."""
    for tensor in model.graph.initializer:
        if tensor.data_type == TensorProto.FLOAT and len(tensor.dims) > 1:
            name, half = tensor.name, numpy_helper.to_array(tensor).astype(np.float16)
            tensor.CopyFrom(numpy_helper.from_array(half, f"{name}.half"))
            model.graph.node.insert(
                0, helper.make_node("Cast", [tensor.name], [name], to=TensorProto.FLOAT)
            )
    return model
