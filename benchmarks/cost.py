"""What `bpi scene` costs, from its start to its exit."""

from collections.abc import Sequence

from . import Figures, Metric, means
from .labels import Sample
from .methods import cost_of
from .speed import line_detector_seconds


def _cost(sample: Sample) -> Figures:
    if not (figures := dict(cost_of(sample, sample.setup.method))):
        return {}
    if sample.setup.release and sample.setup.method != "release":
        figures |= {f"release {name}": each for name, each in cost_of(sample, "release").items()}
    return figures | {"LSD s": line_detector_seconds(sample.photo)}


def _totals(rows: Sequence[Figures]) -> Figures:
    mean = means(rows)
    peaks = {name: max(row[name] for row in rows) for name in mean if name.endswith("GB")}
    peers = [name for name in mean if name.endswith(" s")]
    return {**mean, **peaks, **{f"over {name[:-2]}": mean["s"] / mean[name] for name in peers}}


METRICS = (Metric("cost", "CPU time and peak memory of `bpi scene`", _cost, _totals, True),)
