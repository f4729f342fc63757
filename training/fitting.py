"""A training loop that can be stopped and resumed."""

import math
from collections.abc import Callable, Iterator
from pathlib import Path

import torch
from torch import Tensor
from torch.optim.swa_utils import AveragedModel, get_ema_multi_avg_fn

from bpi.engine.formats.files import staged_file

from .encoder import precision_of
from .examples import Record
from .loss import WEIGHTS, losses
from .network import Decoder

_MATRIX_RATE = 0.006
_OTHER_RATE = 0.002
_DECAY = 0.05
_WARM_STEPS = 50
_COOLING = 0.5  # The last share of the steps, over which the rate falls to nothing.
_SAVE_STEPS = 250
_AVERAGED_STEPS = 200
_STEEPEST = 5.0


class Trainer:
    """A decoder with its optimisers. Each step depends only on the seed and its own number."""

    def __init__(self, seed: int, device: torch.device) -> None:
        torch.manual_seed(seed)
        self.seed, self.device, self.step = seed, device, 0
        self.decoder = Decoder().to(device).to(memory_format=torch.channels_last)
        self.average = AveragedModel(
            self.decoder,
            multi_avg_fn=get_ema_multi_avg_fn(1 - 1 / _AVERAGED_STEPS),
            use_buffers=True,
        )
        """The weights to ship: a running mean, which is steadier."""
        kernels: list[Tensor] = []
        others: list[Tensor] = []
        for name, value in self.decoder.named_parameters():
            hidden = (
                value.ndim > 1
                and value.shape[1] > 1
                and not name.startswith(("heads", "fine", "views", "take"))
            )
            (kernels if hidden else others).append(value)
        # Muon takes matrices, so it is given each kernel's own memory in that shape.
        self._kernels = {_as_matrix(kernel.data): kernel for kernel in kernels}
        self._optimizers = {
            torch.optim.Muon(list(self._kernels), weight_decay=_DECAY): _MATRIX_RATE,
            torch.optim.AdamW(others, weight_decay=0.0, fused=True): _OTHER_RATE,
        }

    def run(
        self, batch_at: Callable[[int], Record], steps: int, checkpoint: Path
    ) -> Iterator[dict[str, float]]:
        """Train up to step `steps`, saving the checkpoint now and then. Yields the losses."""
        self.decoder.train()
        while self.step < steps:
            pace = min((self.step + 1) / _WARM_STEPS, 1, (1 - self.step / steps) / _COOLING)
            parts = self._advance(batch_at(self.step), pace)
            if not math.isfinite(sum(parts.values())):
                raise FloatingPointError(f"the losses are {parts} at step {self.step}")
            if self.step % _SAVE_STEPS == 0 or self.step == steps:
                self._save(checkpoint)
            yield parts

    def load(self, checkpoint: Path) -> None:
        state = torch.load(checkpoint, self.device)
        self.step = state["step"]
        self.decoder.load_state_dict(state["decoder"])
        self.average.load_state_dict(state["average"])
        for optimizer, saved in zip(self._optimizers, state["optimizers"], strict=True):
            optimizer.load_state_dict(saved)

    def _advance(self, batch: Record, pace: float) -> dict[str, float]:
        torch.manual_seed(self.seed * 1_000_003 + self.step)
        self.decoder.zero_grad()
        batch = {key: value.to(self.device) for key, value in batch.items()}
        parts = losses(self.decoder, batch, precision_of(self.device))
        torch.stack([WEIGHTS[name] * part for name, part in parts.items()]).sum().backward()
        torch.nn.utils.clip_grad_norm_(self.decoder.parameters(), _STEEPEST)
        for matrix, kernel in self._kernels.items():
            assert kernel.grad is not None
            matrix.grad = _as_matrix(kernel.grad)
        for optimizer, rate in self._optimizers.items():
            optimizer.param_groups[0]["lr"] = rate * pace
            optimizer.step()
        self.average.update_parameters(self.decoder)
        self.step += 1
        return {name: part.item() for name, part in parts.items()}

    def _save(self, checkpoint: Path) -> None:
        state = {
            "step": self.step,
            "decoder": self.decoder.state_dict(),
            "average": self.average.state_dict(),
            "optimizers": [optimizer.state_dict() for optimizer in self._optimizers],
        }
        with staged_file(checkpoint) as staged:
            torch.save(state, staged)


def _as_matrix(kernel: Tensor) -> Tensor:
    return kernel if kernel.ndim == 2 else kernel.permute(0, 2, 3, 1).view(len(kernel), -1)
