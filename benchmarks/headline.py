"""Print each headline figure beside its value at the last release, and mark what got worse.

The rows, their photos and the release's values are in `headline.json`.
"""

import argparse
import json
import math
import sys
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from functools import cache
from itertools import groupby
from pathlib import Path

from bpi.engine.errors import InputError

from . import Figures
from .__main__ import all_metrics
from .labels import Sample, read_labels

TABLE = Path(__file__).with_suffix(".json")


@dataclass(frozen=True)
class Row:
    name: str
    folder: str
    photos: int | list[str]
    """Every so many, or those of these names."""
    metric: str
    column: str
    better: str
    """`higher` or `lower`."""
    slack: float
    """A loss up to this is not marked: noise in a time, or what one pixel's rounding can do."""
    release: float | None

    def is_worse(self, value: float) -> bool:
        if self.release is None:
            return False
        loss = self.release - value if self.better == "higher" else value - self.release
        return not loss <= self.slack  # So is a figure that could not be had.


def measured(rows: Sequence[Row], root: Path) -> Iterator[tuple[Row, float]]:
    """Rows in a run that have the same photos share the work on them."""
    metrics, labels_of = all_metrics(), cache(read_labels)
    for (folder, photos), run in groupby(rows, lambda row: (row.folder, row.photos)):
        labels = labels_of(root / folder)
        if isinstance(photos, int):
            labels = labels[::photos]
        elif len(labels := [each for each in labels if each.path.stem in photos]) < len(photos):
            raise InputError(f"{root / folder}: needs the photos {', '.join(photos)}")
        samples = [Sample(label) for label in labels]
        summaries: dict[str, Figures] = {}
        for row in run:
            if row.metric not in summaries:
                found = list(filter(None, map(metrics[row.metric].measure, samples)))
                summaries[row.metric] = metrics[row.metric].summarize(found) if found else {}
            yield row, summaries[row.metric].get(row.column, math.nan)


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.headline", description=__doc__)
    parser.add_argument("photos", type=Path, help="the folder that holds the labeled folders")
    parser.add_argument("--row", default="", metavar="TEXT", help="only rows with this in the name")
    parser.add_argument("--table", type=Path, default=TABLE, metavar="JSON")
    parser.add_argument("--record", metavar="RELEASE", help="store all as this release's values")
    options = parser.parse_args(arguments)
    table = json.loads(options.table.read_text("utf-8"))
    rows = [Row(**each) for each in table["rows"] if options.row.lower() in each["name"].lower()]
    if not rows or (options.record and options.row):
        parser.error(
            "--record takes every row" if rows else f"no row has {options.row} in its name"
        )
    width, results = max(len(row.name) for row in rows), []
    print(f"{'':{width}}  {'now':>8}  {table['release']:>8}  better")
    try:
        for row, value in measured(rows, options.photos):
            results.append((row, value))
            before = "-" if row.release is None else f"{row.release:.3f}"
            line = f"{row.name:{width}}  {value:8.3f}  {before:>8}  {row.better:6}"
            print(f"{line}  WORSE" if row.is_worse(value) else line.rstrip(), flush=True)
    except InputError as error:
        print(error, file=sys.stderr)
        return 2
    if options.record:
        recorded = [replace(row, release=round(value, 4)) for row, value in results]
        write_table(options.table, options.record, recorded)
        return 0
    return int(any(row.is_worse(value) for row, value in results))


def write_table(path: Path, release: str, rows: Sequence[Row]) -> None:
    lines = ",\n".join(json.dumps(asdict(row)) for row in rows)
    path.write_text(f'{{"release": {json.dumps(release)}, "rows": [\n{lines}\n]}}\n', "utf-8")


if __name__ == "__main__":
    sys.exit(main())
