"""Batches, the loss, and a training loop that can be stopped and resumed."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from bpi.engine.formats.files import staged_file
from bpi.engine.inference.cues.beliefs import CLASSES, FAR, LEFT, MIRRORED_CLASSES
from bpi.engine.inference.cues.learned.features import CHANNELS, MIRRORED_CHANNELS
from bpi.engine.types import Array

from .network import CueNetwork

BATCH = 16

_MATRIX_RATE = 0.012
_OTHER_RATE = 0.003
_DECAY = 0.02
_WARM_STEPS = 50
_COOLING = 0.4  # The last share of the steps, over which the rate falls to nothing.
_SAVE_STEPS = 250
_FAR_WEIGHT = 2.0  # The far wall is small, and counts as much as any plane in the result.
_VIEW_WEIGHT = 0.1
_EDGE_WEIGHT = 0.5


@dataclass(frozen=True)
class Batch:
    inputs: Tensor
    classes: Tensor
    views: Tensor


def draw_batch(shards: Sequence[Array], rng: np.random.Generator, device: torch.device) -> Batch:
    """Random records, half of them mirrored, each with its colors and contrast changed."""
    chosen = [shards[k] for k in rng.integers(len(shards), size=BATCH)]
    records = [shard[rng.integers(len(shard))] for shard in chosen]
    inputs, classes = (torch.from_numpy(np.stack([r[k] for r in records])) for k in range(2))
    half = BATCH // 2
    inputs[:half] = inputs[:half].view(torch.int64).flip(2).view(torch.int8)
    exchanged = np.array(MIRRORED_CLASSES, np.uint8)
    classes[:half] = torch.from_numpy(np.take(exchanged, classes[:half].flip(2)))
    gains = np.ones((BATCH, CHANNELS), np.float32)
    gains[:half, MIRRORED_CHANNELS] = -1
    gains[:, 0] = rng.uniform(0.75, 1.25, BATCH)
    gains[:, 1:3] = rng.uniform(0.5, 1.7, (BATCH, 2)) * (rng.random((BATCH, 1)) > 0.05)
    gains[:, 4:9] *= rng.uniform(0.85, 1.2, (BATCH, 1))
    scale = torch.from_numpy(gains / 127)[:, None, None].to(device, _precision(device))
    scaled = inputs.to(device).to(scale.dtype).mul_(scale).permute(0, 3, 1, 2)
    views = torch.tensor([record["view"] for record in records])
    return Batch(scaled, classes.to(device), views.to(device))


def loss_of(network: CueNetwork, batch: Batch) -> Tensor:
    """Cross-entropy of the classes, the edges and the view."""
    kind = batch.inputs.dtype
    with torch.autocast(batch.inputs.device.type, kind, enabled=kind != torch.float32):
        maps, views = network(batch.inputs)
    logits, edges = maps.float().contiguous().split([CLASSES, 1], 1)
    # Each cell answers for the four true ones under it, and so learns where a border crosses it.
    truth = functional.pixel_unshuffle(batch.classes[:, None], 2)
    surprise = -logits.log_softmax(1).gather(1, truth.long())
    weights = 1 + (_FAR_WEIGHT - 1) * (truth == FAR)
    return (
        (surprise * weights).mean()
        + _EDGE_WEIGHT * functional.binary_cross_entropy_with_logits(edges, _edges(batch.classes))
        + _VIEW_WEIGHT * functional.cross_entropy(views.float(), batch.views)
    )


def _edges(classes: Tensor) -> Tensor:
    """The share of each cell that lies beside the border of a plane."""
    planes = classes.clamp(min=LEFT - 1)
    beside = torch.zeros_like(planes, dtype=torch.bool)
    across, down = planes[:, :, 1:] != planes[:, :, :-1], planes[:, 1:] != planes[:, :-1]
    beside[:, :, 1:] |= across
    beside[:, :, :-1] |= across
    beside[:, 1:] |= down
    beside[:, :-1] |= down
    return functional.avg_pool2d(beside[:, None].float(), 2)


def _precision(device: torch.device) -> torch.dtype:
    """Half the bits and about twice the speed, where the hardware has them."""
    if device.type == "cuda":
        quick = torch.cuda.is_bf16_supported()
    else:
        quick = device.type == "cpu" and torch.cpu.get_capabilities().get("avx512_bf16", False)
    return torch.bfloat16 if quick else torch.float32


class Trainer:
    """A network with its optimisers. Each step depends only on the seed and its own number."""

    def __init__(self, seed: int, device: torch.device) -> None:
        torch.manual_seed(seed)
        self.seed, self.device, self.step = seed, device, 0
        self.network = CueNetwork().to(device).to(memory_format=torch.channels_last)
        kernels = [p for p in self.network.parameters() if p.shape[2:] == (3, 3)]
        others = [p for p in self.network.parameters() if p.shape[2:] != (3, 3)]
        # Muon takes matrices, so it is given each kernel's own memory in that shape.
        self._kernels = {_as_matrix(kernel.data): kernel for kernel in kernels}
        self._optimizers = {
            torch.optim.Muon(list(self._kernels), weight_decay=_DECAY): _MATRIX_RATE,
            torch.optim.AdamW(others, weight_decay=0.0, fused=True): _OTHER_RATE,
        }

    def run(
        self, shards_at: Callable[[int], Sequence[Array]], steps: int, checkpoint: Path
    ) -> Iterator[float]:
        """Train up to step `steps`, saving the checkpoint now and then. Yields each loss."""
        self.network.train()
        while self.step < steps:
            pace = min((self.step + 1) / _WARM_STEPS, 1, (1 - self.step / steps) / _COOLING)
            loss = self._advance(shards_at(self.step), pace)
            if not math.isfinite(loss):
                raise FloatingPointError(f"the loss is {loss} at step {self.step}")
            if self.step % _SAVE_STEPS == 0 or self.step == steps:
                self._save(checkpoint)
            yield loss

    def load(self, checkpoint: Path) -> None:
        state = torch.load(checkpoint, self.device)
        self.step = state["step"]
        self.network.load_state_dict(state["network"])
        for optimizer, saved in zip(self._optimizers, state["optimizers"], strict=True):
            optimizer.load_state_dict(saved)

    def _advance(self, shards: Sequence[Array], pace: float) -> float:
        batch = draw_batch(shards, np.random.default_rng([self.seed, self.step]), self.device)
        self.network.zero_grad()
        loss = loss_of(self.network, batch)
        loss.backward()
        for matrix, kernel in self._kernels.items():
            assert kernel.grad is not None
            matrix.grad = _as_matrix(kernel.grad)
        for optimizer, rate in self._optimizers.items():
            optimizer.param_groups[0]["lr"] = rate * pace
            optimizer.step()
        self.step += 1
        return loss.item()

    def _save(self, checkpoint: Path) -> None:
        optimizers = [optimizer.state_dict() for optimizer in self._optimizers]
        state = {"step": self.step, "network": self.network.state_dict(), "optimizers": optimizers}
        with staged_file(checkpoint) as staged:
            torch.save(state, staged)


def _as_matrix(kernel: Tensor) -> Tensor:
    return kernel.permute(0, 2, 3, 1).view(len(kernel), -1)
