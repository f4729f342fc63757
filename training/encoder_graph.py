"""Write the encoder's layers as ONNX, with each tensor left where it lies in its package's file."""

import io

import onnx
import torch
from onnx import TensorProto, helper

from bpi.engine.perception.encoder import GRAPH, LEVELS, WEIGHTS, read_weights, weights_path

_BLOCKS = 16
_HALVING = (1, 3, 5, 11)
_TAPS = ((2,), (4,), (7, 10), (14, 15))  # The blocks whose outputs make up each level.
_EPSILON = 1e-3


class _Graph:
    def __init__(self) -> None:
        self.data = read_weights(weights_path())
        self.state = torch.load(io.BytesIO(self.data), weights_only=True)
        self.nodes: list[onnx.NodeProto] = []
        self.tensors = [helper.make_tensor(f"clip{k}", TensorProto.FLOAT, [], [k]) for k in (0, 6)]

    def node(self, kind: str, *inputs: str, output: str = "", **settings: object) -> str:
        output = output or f"t{len(self.nodes)}"
        self.nodes.append(helper.make_node(kind, inputs, [output], **settings))
        return output

    def stored(self, name: str) -> str:
        """Kernels lie in the file in TensorFlow's order of axes."""
        value = self.state[name]
        order = sorted(range(value.ndim), key=lambda axis: -value.stride(axis))
        value = value.permute(order).contiguous()
        raw = value.numpy().tobytes()
        tensor = TensorProto(name=name, data_type=TensorProto.FLOAT, dims=value.shape)
        tensor.data_location = TensorProto.EXTERNAL
        for key, entry in (
            ("location", WEIGHTS),
            ("offset", self.data.index(raw)),
            ("length", len(raw)),
        ):
            tensor.external_data.add(key=key, value=str(entry))
        self.tensors.append(tensor)
        if value.ndim == 1:
            return name
        return self.node("Transpose", name, perm=[order.index(axis) for axis in range(4)])

    def layer(self, x: str, conv: str, norm: str, stride: int = 1, clipped: bool = True) -> str:
        outputs, inputs, side, _ = self.state[f"{conv}.weight"].shape
        before = (side - stride) // 2
        x = self.node(
            "Conv",
            x,
            self.stored(f"{conv}.weight"),
            strides=[stride] * 2,
            pads=[before] * 2 + [side - stride - before] * 2,
            group=outputs if inputs == 1 else 1,
        )
        parts = (
            self.stored(f"{norm}.{part}")
            for part in ("weight", "bias", "running_mean", "running_var")
        )
        x = self.node("BatchNormalization", x, *parts, epsilon=_EPSILON)
        return self.node("Clip", x, "clip0", "clip6") if clipped else x


def encoder_graph() -> onnx.ModelProto:
    graph = _Graph()
    x, channels, blocks = graph.layer("pixels", "_conv_stem", "_bn0", 2), 0, []
    for index in range(_BLOCKS):
        name = f"_blocks.{index}."
        y = graph.layer(x, name + "_expand_conv", name + "_bn0") if index else x
        y = graph.layer(y, name + "_depthwise_conv", name + "_bn1", 1 + (index in _HALVING))
        y = graph.layer(y, name + "_project_conv", name + "_bn2", clipped=False)
        before, channels = channels, len(graph.state[name + "_bn2.bias"])
        blocks.append(x := graph.node("Add", x, y) if channels == before else y)
    for level, taps in zip(LEVELS, _TAPS, strict=True):
        graph.node("Concat", *(blocks[tap] for tap in taps), output=level, axis=1)

    def port(name: str, channels: int) -> onnx.ValueInfoProto:
        return helper.make_tensor_value_info(name, TensorProto.FLOAT, [1, channels, None, None])

    outputs = [port(*level) for level in LEVELS.items()]
    body = helper.make_graph(graph.nodes, "encoder", [port("pixels", 3)], outputs, graph.tensors)
    return helper.make_model(body, ir_version=8, opset_imports=[helper.make_opsetid("", 17)])


if __name__ == "__main__":
    GRAPH.write_bytes(encoder_graph().SerializeToString())
