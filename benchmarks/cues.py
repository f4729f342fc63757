"""What each network adds to lines alone. Set `BPI_MLSD` to M-LSD's file to include that one."""

import time
from collections.abc import Sequence
from dataclasses import replace

from bpi.engine.inference.cues import calibrate, detect_cues
from bpi.engine.inference.cues.learned import Networks, default_networks, with_learned
from bpi.engine.inference.hints import Hints
from bpi.engine.inference.induce import induce
from bpi.engine.model.plane_map import label_planes

from . import Figures, Metric, means
from .labels import Sample
from .planes import plane_iou


def variants() -> dict[str, Networks]:
    both = default_networks()
    ours = replace(both, wireframe=None)
    if both.wireframe is None:
        return {"lines": Networks(), "ours": ours}
    return {"lines": Networks(), "M-LSD": replace(both, own=None), "ours": ours, "both": both}


def _ablation(sample: Sample) -> Figures:
    if sample.truth is None:
        return {}
    figures = {}
    for name, networks in variants().items():
        program = induce(sample.photo, networks=networks)
        figures[name] = plane_iou(label_planes(sample.photo, program), sample.truth)
        figures[f"{name} view"] = float(program.view == sample.label.view)
    return figures


def _cost(sample: Sample) -> Figures:
    cues = detect_cues(sample.photo)
    calibration, figures = calibrate(cues, Hints()), {}
    for name, networks in variants().items():
        if networks != Networks():
            start = time.process_time()
            with_learned(cues, calibration, networks)
            figures[f"{name} s"] = time.process_time() - start
    return figures


def _with_worst(rows: Sequence[Figures]) -> Figures:
    return {**means(rows), "ours, worst s": max(row["ours s"] for row in rows)}


METRICS = (
    Metric("cues", "Plane IoU and view, by the cues used", _ablation, slow=True),
    Metric("cue-time", "CPU time to load and run the networks", _cost, _with_worst, slow=True),
)
