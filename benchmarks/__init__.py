"""Measurements on labeled folders of photos. Run `python -m benchmarks FOLDER`.

To add a metric, put a module in this package that has a tuple `METRICS` of `Metric`.
"""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean

import bpi.cli  # noqa: F401  # Sets the command's own threading, before numpy is imported.

from .labels import Sample

os.environ.setdefault("BPI_CACHE", "off")  # A stored analysis would flatter the times.

Figures = Mapping[str, float]
"""A metric's columns for one photo. A column that does not apply to the photo is left out."""


def means(rows: Sequence[Figures]) -> Figures:
    """Each column's mean over the photos that have it."""
    columns = dict.fromkeys(column for row in rows for column in row)
    return {column: fmean(row[column] for row in rows if column in row) for column in columns}


@dataclass(frozen=True)
class Metric:
    name: str
    """What `--only` calls it."""
    description: str
    measure: Callable[[Sample], Figures]
    """Returns no figures for a photo whose label lacks what the metric needs."""
    summarize: Callable[[Sequence[Figures]], Figures] = means
    slow: bool = False
    """Runs only with `--all`, or when `--only` names it."""
