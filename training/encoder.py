"""DINOv2 in torch, where half precision makes it about twice as quick as in the runtime."""

from functools import cache
from typing import Any

import torch
from torch import Tensor

from bpi.engine.perception import dino
from bpi.engine.perception.models import DINO, read_weights
from bpi.engine.types import Array


def precision_of(device: torch.device) -> torch.dtype:
    """Half the bits and about twice the speed, where the hardware has them."""
    if device.type == "cuda":
        quick = torch.cuda.is_bf16_supported()
    else:
        quick = device.type == "cpu" and torch.cpu.get_capabilities().get("avx512_bf16", False)
    return torch.bfloat16 if quick else torch.float32


@cache
def _model() -> Any:  # noqa: ANN401
    from safetensors.torch import load
    from transformers import Dinov2Config, Dinov2Model

    config = Dinov2Config(hidden_size=384, num_attention_heads=6, image_size=518)
    model: Any = Dinov2Model.from_pretrained(
        None, config=config, state_dict=load(read_weights(DINO))
    )
    return model.eval().to(precision_of(torch.device("cpu")))


def encode(pixels: Array) -> Tensor:
    """As `dino.encode`, but (rows, columns, channels)."""
    model = _model()
    with torch.no_grad():
        given = torch.from_numpy(dino.as_input(pixels)).to(model.dtype)
        states = model(given, output_hidden_states=True).hidden_states
        tokens = torch.cat([model.layernorm(states[k])[0, 1:] for k in dino.LAYERS], -1)
    return tokens.reshape(len(pixels) // dino.STRIDE, -1, dino.CHANNELS)
