"""Write the pretrained models' layers as ONNX, with each weight left where it lies in its file.

    python -m training.graphs

The layers are written out here, and traced with the weights as inputs, so none gets into a graph.
They compute what `transformers` does, in less time and memory; a test compares the two.
"""

import io
import json
import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass

import onnx
import torch
from torch import Tensor
from torch.nn import functional

from bpi.engine.perception import dino, segmenter
from bpi.engine.perception.models import DINO, SAM, Model, read_weights

_QUERIES_AT_ONCE = 256  # Of attention over a whole picture, whose scores would take 270 MB.
_HIERA_STAGES = ((1, 8), (2, 4), (7, 14), (2, 7))  # The count of blocks, and the window's side.
_HIERA_GLOBAL = (5, 7, 9)
_CELLS = segmenter.SIDE_PX // 16


@dataclass(frozen=True)
class Weights:
    """Those whose names start with a prefix. `weights / "name"` goes one level down."""

    tensors: dict[str, Tensor]
    shapes: dict[str, list[int]]
    prefix: str = ""

    def __truediv__(self, name: object) -> "Weights":
        return Weights(self.tensors, self.shapes, f"{self.prefix}{name}.")

    def __getitem__(self, name: str) -> Tensor:
        return self.tensors[self.prefix + name]

    @property
    def matrix(self) -> Tensor:
        """Of a linear layer, or of a 1x1 convolution."""
        weight = self["weight"]
        return weight if weight.ndim == 2 else weight.flatten(1)

    def linear(self, x: Tensor) -> Tensor:
        return functional.linear(x, self.matrix, self["bias"])

    def norm(self, x: Tensor, epsilon: float = 1e-6) -> Tensor:
        shape = self.shapes[self.prefix + "weight"]
        return functional.layer_norm(x, shape, self["weight"], self["bias"], epsilon)

    def mlp(self, x: Tensor, activation: Callable[[Tensor], Tensor] = functional.relu) -> Tensor:
        x = activation((self / "proj_in").linear(x))
        if self.prefix + "layers.0.weight" in self.tensors:
            x = activation((self / "layers.0").linear(x))
        return (self / "proj_out").linear(x)


def _heads(x: Tensor, count: int, channels: int) -> Tensor:
    """(tokens, channels) to (count, tokens, channels / count)."""
    return x.reshape(-1, count, channels // count).transpose(0, 1)


def _attend(q: Tensor, k: Tensor, v: Tensor, channels: int) -> Tensor:
    """Each is (..., tokens, channels)."""
    return (q @ k.transpose(-1, -2) * channels**-0.5).softmax(-1) @ v


def _dino(w: Weights, pixels: Tensor) -> tuple[Tensor]:
    channels, heads, trained_side = 384, 6, 37
    first = w / "embeddings.patch_embeddings.projection"
    grid = functional.conv2d(pixels, first["weight"], first["bias"], dino.PATCH_PX)
    places = w["embeddings.position_embeddings"][0]
    square = places[1:].t().reshape(1, channels, trained_side, trained_side)
    grid = grid + functional.interpolate(square, grid.shape[2:], mode="bicubic")
    x = torch.cat([w["embeddings.cls_token"][0] + places[:1], grid.reshape(channels, -1).t()])
    taps = []
    for index in range(max(dino.LAYERS)):
        layer = w / "encoder.layer" / index
        y = (layer / "norm1").norm(x)
        q, k, v = (
            _heads((layer / "attention.attention" / name).linear(y), heads, channels)
            for name in ("query", "key", "value")
        )
        y = _attend(q, k, v, channels // heads).transpose(0, 1).reshape(-1, channels)
        x = x + (layer / "attention.output.dense").linear(y) * layer["layer_scale1.lambda1"]
        y = functional.gelu((layer / "mlp.fc1").linear((layer / "norm2").norm(x)))
        x = x + (layer / "mlp.fc2").linear(y) * layer["layer_scale2.lambda1"]
        if index + 1 in dino.LAYERS:
            taps.append((w / "layernorm").norm(x)[1:])
    return (torch.cat(taps, 1).t().reshape(1, dino.CHANNELS, *grid.shape[2:]),)


def _pooled(x: Tensor, side: int, channels: int) -> Tensor:
    """The maximum of each 2x2 cells, in squares of this side whose cells are the rows of `x`."""
    upper, lower = x.reshape(-1, 2, side * channels).unbind(1)
    return torch.maximum(*torch.maximum(upper, lower).reshape(-1, 2, channels).unbind(1))


def _hiera_block(w: Weights, x: Tensor, side: int, window: int, heads: int) -> Tensor:
    """`x` is (side * side, channels). The first block of a stage halves the side."""
    tripled, before = w.shapes[w.prefix + "attn.qkv.weight"]
    channels, count = tripled // 3, -(-side // window)
    y = (w / "layer_norm1").norm(x)
    if channels != before:
        x = _pooled((w / "proj").linear(y), side, channels)
    if extra := count * window - side:
        y = functional.pad(y.reshape(side, side, before), (0, 0, 0, extra, 0, extra))
    y = y.reshape(count, window, count, -1).transpose(1, 2).reshape(-1, before)
    qkv = zip(w["attn.qkv.weight"].chunk(3), w["attn.qkv.bias"].chunk(3), strict=True)
    q, k, v = (functional.linear(y, *part) for part in qkv)
    if channels != before:
        q, side, window = _pooled(q, window, channels), side // 2, window // 2
    each = channels // heads
    q, k, v = (one.reshape(count**2, -1, heads, each).transpose(1, 2) for one in (q, k, v))
    k = k.transpose(2, 3)
    parts = (q * each**-0.5).split(min(window**2, _QUERIES_AT_ONCE), 2)
    y = torch.cat([(part @ k).softmax(-1) @ v for part in parts], 2)
    y = y.reshape(count, count, heads, window, window, each).permute(0, 3, 1, 4, 2, 5)
    y = y.reshape(count * window, count * window, channels)[:side, :side].reshape(-1, channels)
    x = x + (w / "attn.proj").linear(y)
    return x + (w / "mlp").mlp((w / "layer_norm2").norm(x), functional.gelu)


def _sam_encoder(w: Weights, pixels: Tensor) -> tuple[Tensor, ...]:
    """Each level is (cells, channels). The four cells that make up a coarser one come together."""
    trunk, side = w / "vision_encoder.backbone", 4 * _CELLS
    first = trunk / "patch_embed.projection"
    x = functional.conv2d(pixels, first["weight"], first["bias"], 4, 3)
    x = x + functional.interpolate(trunk["pos_embed"], (side, side), mode="bicubic")
    x = (x + trunk["pos_embed_window"].repeat(1, 1, side // 8, side // 8)).reshape(-1, side**2).t()
    stages, index, window = [], 0, _HIERA_STAGES[0][1]
    for stage, (blocks, own_window) in enumerate(_HIERA_STAGES):
        for _ in range(blocks):
            span = side if index in _HIERA_GLOBAL else window
            x = _hiera_block(trunk / "blocks" / index, x, side, span, 2**stage)
            index, side, window = index + 1, 4 * _CELLS >> stage, own_window
        stages.append(x)
    neck = w / "vision_encoder.neck.convs"
    top = (neck / 0).linear(stages[3]).reshape(_CELLS // 2, 1, _CELLS // 2, 1, -1)
    coarse = (neck / 1).linear(stages[2]).reshape(_CELLS // 2, 2, _CELLS // 2, 2, -1) + top
    coarse = coarse.reshape(_CELLS**2, -1) + w["no_memory_embedding"][0]

    def finer(stage: int) -> Tensor:
        inner, outer = neck / (3 - stage), w / f"mask_decoder.conv_s{stage}"
        bias = outer.linear(inner["bias"][None])[0]
        return functional.linear(stages[stage], outer.matrix @ inner.matrix, bias)

    middle = finer(1).reshape(_CELLS, 2, _CELLS, 2, -1).transpose(1, 2)
    fine = finer(0).reshape(_CELLS, 2, 2, _CELLS, 2, 2, -1).permute(0, 3, 1, 4, 2, 5, 6)
    return (
        coarse + w["prompt_encoder.no_mask_embed.weight"],
        middle.reshape(4 * _CELLS**2, -1),
        fine.reshape(16 * _CELLS**2, -1),
    )


# A prompt has a few tokens and the picture thousands. So in the next two, the projections that
# belong to the picture's side are applied to the prompt's, and the picture is never projected.


def _read_picture(w: Weights, queries: Tensor, placed: Tensor, picture: Tensor) -> Tensor:
    q = _heads((w / "q_proj").linear(queries), 8, 128) / 4 @ w["k_proj.weight"].reshape(8, 16, 256)
    seen = ((placed @ q.reshape(-1, 256).t()).t().softmax(-1) @ picture).reshape(8, -1, 256)
    values = seen @ w["v_proj.weight"].reshape(8, 16, 256).transpose(1, 2)
    return (w / "o_proj").linear(values.transpose(0, 1).reshape(-1, 128) + w["v_proj.bias"])


def _read_prompt(w: Weights, placed: Tensor, keys: Tensor, values: Tensor) -> Tensor:
    k = _heads((w / "k_proj").linear(keys), 8, 128) / 4
    matrix = (k @ w["q_proj.weight"].reshape(8, 16, 256)).reshape(-1, 256)
    scores = functional.linear(placed, matrix, (k @ w["q_proj.bias"].reshape(8, 16, 1)).flatten())
    odds = scores.reshape(_CELLS**2, 8, -1).softmax(-1).flatten(1)
    v = _heads((w / "v_proj").linear(values), 8, 128) @ w["o_proj.weight"].t().reshape(8, 16, 256)
    return torch.addmm(w["o_proj.bias"], odds, v.reshape(-1, 256))


def _waves(shares: Tensor, frequencies: Tensor) -> Tensor:
    angles = (2 * shares - 1) @ frequencies * (2 * math.pi)
    return torch.cat([angles.sin(), angles.cos()], 1)


def _doubled(w: Weights, x: Tensor, channels: int) -> Tensor:
    """A transposed 2x2 convolution: each row becomes four."""
    matrix = w["weight"].permute(2, 3, 1, 0).reshape(4 * channels, -1)
    return functional.linear(x, matrix, w["bias"].repeat(4)).reshape(-1, channels)


def _sam_decoder(
    w: Weights, picture: Tensor, middle: Tensor, fine: Tensor, points: Tensor, labels: Tensor
) -> tuple[Tensor, Tensor]:
    frequencies = w["shared_image_embedding.positional_embedding"]
    steps = (torch.arange(_CELLS) + 0.5) / _CELLS
    grid = torch.stack([steps.repeat(_CELLS), steps[:, None].repeat(1, _CELLS).flatten()], 1)
    places = _waves(grid, frequencies)
    clicks = _waves(points, frequencies) + w["prompt_encoder.point_embed.weight"][labels]
    padding, w = w["prompt_encoder.not_a_point_embed.weight"], w / "mask_decoder"
    outputs = (w[f"{name}.weight"] for name in ("obj_score_token", "iou_token", "mask_tokens"))
    x = prompt = torch.cat([*outputs, clicks, padding])
    for index in range(2):
        layer = w / "transformer.layers" / index
        asking = x + prompt if index else x
        q, k, v = (
            _heads((layer / f"self_attn.{name}_proj").linear(source), 8, 256)
            for name, source in zip("qkv", (asking, asking, x), strict=True)
        )
        y = _attend(q, k, v, 32).transpose(0, 1).reshape(-1, 256)
        y = (layer / "self_attn.o_proj").linear(y)
        x = (layer / "layer_norm1").norm(x + y if index else y, 1e-5)
        placed = picture + places
        y = _read_picture(layer / "cross_attn_token_to_image", x + prompt, placed, picture)
        x = (layer / "layer_norm2").norm(x + y, 1e-5)
        x = (layer / "layer_norm3").norm(x + (layer / "mlp").mlp(x), 1e-5)
        y = _read_prompt(layer / "cross_attn_image_to_token", placed, x + prompt, x)
        picture = (layer / "layer_norm4").norm(picture + y, 1e-5)
    last = w / "transformer.final_attn_token_to_image"
    x = x + _read_picture(last, x + prompt, picture + places, picture)
    x = (w / "transformer.layer_norm_final_attn").norm(x, 1e-5)

    y = (w / "upscale_layer_norm").norm(_doubled(w / "upscale_conv1", picture, 64) + middle)
    y = functional.gelu(_doubled(w / "upscale_conv2", functional.gelu(y), 32) + fine)
    kernels = [(w / "output_hypernetworks_mlps" / k).mlp(x[2 + k : 3 + k]) for k in (1, 2, 3)]
    masks = (y @ torch.cat(kernels).t()).reshape(_CELLS, _CELLS, 2, 2, 2, 2, 3)
    masks = masks.permute(6, 0, 2, 4, 1, 3, 5).reshape(3, 4 * _CELLS, 4 * _CELLS)
    return masks, (w / "iou_prediction_head").mlp(x[1:2])[0, 1:].sigmoid()


def _graph(
    model: Model,
    layers: Callable[..., tuple[Tensor, ...]],
    inputs: dict[str, Tensor],
    outputs: tuple[str, ...],
    free_axes: dict[str, list[int]],
) -> bytes:
    data = read_weights(model)
    start = 8 + int.from_bytes(data[:8], "little")
    stored = {name: each for name, each in json.loads(data[8:start]).items() if "shape" in each}
    shapes = {name: each["shape"] for name, each in stored.items()}

    class Traced(torch.nn.Module):
        def forward(self, *given: Tensor) -> tuple[Tensor, ...]:
            weights = Weights(dict(zip(stored, given[len(inputs) :], strict=True)), shapes)
            return layers(weights, *given[: len(inputs)])

    file = io.BytesIO()
    with warnings.catch_warnings(action="ignore"), torch.no_grad():
        torch.onnx.export(
            Traced(),
            (*inputs.values(), *map(torch.zeros, shapes.values())),
            file,
            input_names=[*inputs, *stored],
            output_names=list(outputs),
            dynamic_axes=free_axes,
            opset_version=20,
            dynamo=False,
        )
    result = onnx.load_from_string(file.getvalue())
    for name in (port.name for port in result.graph.input[len(inputs) :]):
        begin, end = stored[name]["data_offsets"]
        tensor = result.graph.initializer.add(name=name, dims=shapes[name])
        tensor.data_type, tensor.data_location = onnx.TensorProto.FLOAT, onnx.TensorProto.EXTERNAL
        place = {"location": model.file, "offset": start + begin, "length": end - begin}
        for key, value in place.items():
            tensor.external_data.add(key=key, value=str(value))
    del result.graph.input[len(inputs) :]
    return result.SerializeToString()


def write_graphs() -> None:
    picture = {"pixels": torch.zeros(1, 3, 2 * dino.PATCH_PX, 3 * dino.PATCH_PX)}
    free = {"pixels": [2, 3], "tokens": [2, 3]}
    dino.GRAPH.write_bytes(_graph(DINO, _dino, picture, ("tokens",), free))

    picture = {"pixels": torch.zeros(1, 3, segmenter.SIDE_PX, segmenter.SIDE_PX)}
    segmenter.ENCODER.write_bytes(_graph(SAM, _sam_encoder, picture, segmenter.LEVELS, {}))

    sizes = ((_CELLS**2, 256), (4 * _CELLS**2, 64), (16 * _CELLS**2, 32))
    question = dict(zip(segmenter.LEVELS, map(torch.zeros, sizes), strict=True))
    question |= {"points": torch.zeros(3, 2), "labels": torch.ones(3, dtype=torch.int64)}
    free = {"points": [0], "labels": [0]}
    segmenter.DECODER.write_bytes(_graph(SAM, _sam_decoder, question, ("logits", "scores"), free))


if __name__ == "__main__":
    write_graphs()
