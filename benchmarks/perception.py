"""The network alone: its depth and its classes; and what it adds to the search."""

from collections.abc import Sequence

import numpy as np

from bpi.engine.inference.cues import calibrate, detect_cues
from bpi.engine.inference.hints import Hints
from bpi.engine.inference.induce import induce
from bpi.engine.model.camera import focal_px_from_mm
from bpi.engine.model.plane_map import label_planes
from bpi.engine.model.scaling import resized
from bpi.engine.perception import Perception, perceive
from bpi.engine.perception.classes import Kind
from bpi.engine.types import Array

from . import Figures, Metric, means
from .labels import Sample
from .planes import plane_iou

UNLABELLED, SKY, PERSON, VEHICLE, OBJECT = 0, 4, 6, 7, 8


def abs_rel(found: Array, true: Array) -> float:
    """The mean relative error of depths, at most 1 each, after scaling by the median ratio."""
    ratios = found[true > 0] / true[true > 0]
    return float(np.minimum(np.abs(ratios / np.median(ratios) - 1), 1).mean())


def _network(sample: Sample) -> Figures:
    if sample.classes is None:
        return {}
    photo, focal_px = sample.photo, sample.label.fields.get("focal_px")
    hints = Hints(focal_mm=focal_px and focal_px / focal_px_from_mm(1, photo.size))
    camera = calibrate(detect_cues(photo), hints).camera
    whole, figures, true = perceive(photo, camera), {}, sample.classes
    if sample.depth is not None:
        figures["AbsRel"] = abs_rel(resized(whole.depth, sample.depth.shape), sample.depth)
    kinds, judged = resized(whole.kinds, photo.size[::-1]).argmax(-1), true != UNLABELLED
    pairs = {"things": (kinds == Kind.THING, np.isin(true, (PERSON, VEHICLE, OBJECT)), judged)}
    if sample.depth is None:  # A street. Its poles and signs are things, but not those asked for.
        pairs = {
            "sky": (kinds == Kind.SKY, true == SKY, judged),
            "people, vehicles": (*pairs["things"][:2], judged & (true != OBJECT)),
        }
    for kind, (found, wanted, among) in pairs.items():
        figures[f"{kind} both"] = float((found & wanted & among).mean())
        figures[f"{kind} either"] = float(((found | wanted) & among).mean())
    return figures


def _over_the_set(rows: Sequence[Figures]) -> Figures:
    mean = means(rows)
    kinds = [name.removesuffix(" both") for name in mean if name.endswith(" both")]
    ious = {
        f"{kind} IoU": mean[f"{kind} both"] / max(mean[f"{kind} either"], 1e-9) for kind in kinds
    }
    return {name: value for name, value in mean.items() if name == "AbsRel"} | ious


def _ablation(sample: Sample) -> Figures:
    if sample.truth is None:
        return {}
    programs = {
        "lines": induce(sample.photo, perception=Perception.blank()),
        "network": sample.program,
    }
    return {
        name: plane_iou(label_planes(sample.photo, one), sample.truth)
        for name, one in programs.items()
    }


METRICS = (
    Metric(
        "network",
        "The network's depth and classes",
        _network,
        _over_the_set,
        slow=True,
    ),
    Metric("cues", "Plane IoU by lines alone, and with the network", _ablation, slow=True),
)
