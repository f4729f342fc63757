"""How far the decoder is from the truth of a batch."""

import torch
from torch import Tensor
from torch.nn import functional

from bpi.engine.perception.classes import Face, Kind
from bpi.engine.perception.network import INPUTS

from .examples import UNKNOWN, Record
from .network import Decoder
from .truth import FACE_SETS, KIND_SETS, NO_VIEW, allowed

WEIGHTS = {
    "kinds": 1.0,
    "faces": 0.8,
    "depth": 3.0,
    "slopes": 4.0,
    "scale": 0.1,
    "outlines": 1.0,
    "edges": 0.5,
    "view": 0.05,
}
_SMALL = 1.6  # What a pixel of a thing or the far wall counts for: both are small, and matter.
_SLOPE_STEPS = (1, 3, 9)  # Cells.


def losses(decoder: Decoder, batch: Record, precision: torch.dtype) -> dict[str, Tensor]:
    inputs = [batch[key].to(precision).permute(0, 3, 1, 2) for key in INPUTS]
    with torch.autocast(inputs[0].device.type, precision, enabled=precision != torch.float32):
        kinds, depth, faces, views = decoder(*inputs)
    kinds, outlines = kinds.split([len(Kind), 1], 1)
    faces, edges = faces.split([len(Face), 1], 1)
    view = functional.cross_entropy(views, batch["view"], ignore_index=NO_VIEW, reduction="none")
    return {
        "kinds": _surprise(kinds, batch["kinds"], KIND_SETS, Kind.THING),
        "faces": _surprise(faces, batch["faces"], FACE_SETS, Face.FAR),
        **_depth_errors(depth[:, 0], batch["depth"].float()),
        "outlines": _edge_surprise(outlines[:, 0], batch["outlines"]),
        "edges": _edge_surprise(edges[:, 0], batch["edges"]),
        "view": view.mean(),
    }


def _surprise(
    logits: Tensor, labels: Tensor, sets: tuple[tuple[int, ...], ...], small: int
) -> Tensor:
    """Cross-entropy, for labels that each allow a set of classes."""
    table = torch.from_numpy(allowed(sets)).to(logits.device)
    fits = table.index_select(1, labels.flatten().int()).view(-1, *labels.shape).transpose(0, 1)
    chance = (logits.softmax(1) * fits).sum(1)
    return -((chance + 1e-6).log() * (1 + (_SMALL - 1) * (labels == small))).mean()


def _edge_surprise(logits: Tensor, truth: Tensor) -> Tensor:
    return functional.binary_cross_entropy_with_logits(
        logits, (truth == 1).float(), (truth != UNKNOWN).float()
    )


def _depth_errors(found: Tensor, depth: Tensor) -> dict[str, Tensor]:
    """In logarithms: the error but for each picture's scale, of its slopes, and of the scale."""
    known = (depth > 0).float()
    error = (found - depth.clamp(min=0.1).log()) * known
    scale = error.sum((1, 2), keepdim=True) / (known.sum((1, 2), keepdim=True) + 1)
    slopes = found.new_zeros(())
    for step in _SLOPE_STEPS:
        every = max(1, step // 2)
        for a, seen in ((error, known), (error.mT, known.mT)):
            a, seen = a[:, ::every], seen[:, ::every]
            change = (a[..., step:] - a[..., :-step]).abs() * (seen[..., step:] * seen[..., :-step])
            slopes = slopes + change.mean() / len(_SLOPE_STEPS)
    return {
        "depth": ((error - scale).abs() * known).mean(),
        "slopes": slopes,
        "scale": scale.abs().mean(),
    }
