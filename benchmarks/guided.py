"""How well the box follows guides: plane IoU with the labeled edges pinned."""

import time

from bpi.engine.guides import Guides, follow_guides
from bpi.engine.model.plane_map import label_planes
from bpi.engine.solving import Request, solve

from . import Figures, Metric
from .labels import Sample
from .planes import plane_iou

_FAR_CORNERS = ("far_top_left", "far_top_right", "far_bottom_right", "far_bottom_left")


def labelled_guides(sample: Sample) -> Guides:
    """A label with no far wall has a corridor that runs on to its vanishing point."""
    fields = sample.label.fields
    pins = {"vanishing_point": fields["vp"], **fields["edges"]}
    if fields.get("far"):
        pins |= zip(_FAR_CORNERS, fields["far"], strict=True)
    else:
        pins["far_bottom"] = fields["vp"]
    return Guides("inner", sample.photo.size, pins, open_top=fields.get("open_top"))


def _guided(sample: Sample) -> Figures:
    if sample.truth is None or not sample.label.fields.get("edges"):
        return {}
    guides = labelled_guides(sample)
    program = solve(Request(sample.label.path, guides=guides)).program
    start = time.process_time()
    follow_guides(program, guides)
    took = 1000 * (time.process_time() - start)
    figures = {
        "IoU": plane_iou(label_planes(sample.photo, program), sample.truth),
        "follow ms": took,
    }
    if "far_bottom" in guides.pins:
        loose = solve(Request(sample.label.path, guides=guides.without("far_bottom"))).program
        figures["far unpinned"] = plane_iou(label_planes(sample.photo, loose), sample.truth)
    return figures


METRICS = (Metric("guided", "Plane IoU with the labeled edges given as guides", _guided),)
