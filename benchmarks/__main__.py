"""Print the metrics of a labeled folder of photos: for each photo, then over all of them."""

import argparse
import importlib
import pkgutil
import sys
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import get_args

from bpi.engine.errors import InputError

from . import Figures, Metric
from .labels import SCRATCH, Part, Sample, Setup, part_of, read_labels
from .methods import METHODS
from .sheet import tile, write_sheet


def all_metrics() -> dict[str, Metric]:
    """The `METRICS` of every module in this package, by name."""
    names = [module.name for module in pkgutil.iter_modules([str(Path(__file__).parent)])]
    modules = [importlib.import_module(f".{name}", __package__) for name in names if name[0] != "_"]
    return {metric.name: metric for module in modules for metric in getattr(module, "METRICS", ())}


def table(metric: Metric, rows: Mapping[str, Figures]) -> str:
    """A line for each photo, and a last one that sums them up."""
    columns = dict.fromkeys(column for row in rows.values() for column in row)
    lines = [["photo", *columns]]
    for name, row in rows.items():
        lines.append(
            [name, *(f"{row[column]:.3f}" if column in row else "-" for column in columns)]
        )
    widths = [max(map(len, cells)) for cells in zip(*lines, strict=True)]
    body = ["  ".join(map(str.rjust, line, widths)) for line in lines]
    summary = metric.summarize(list(rows.values()))
    figures = ", ".join(f"{column} {value:.3f}" for column, value in summary.items())
    return "\n".join([metric.description, *body, f"{metric.name} ({len(rows)} photos): {figures}"])


def run(samples: Iterable[Sample], metrics: Sequence[Metric], sheet: Path | None) -> None:
    results: dict[Metric, dict[str, Figures]] = {metric: {} for metric in metrics}
    tiles = []
    for sample in samples:
        name = sample.label.path.name
        if sys.stderr.isatty():
            print(f"{name:60}", end="\r", file=sys.stderr)
        for metric in metrics:
            if figures := metric.measure(sample):
                results[metric][name] = figures
        if sheet:
            tiles.append(tile(sample))
    tables = [table(metric, rows) for metric, rows in results.items() if rows]
    print("\n\n".join(tables) or "No photo has the labels that these metrics need.")
    if sheet:
        write_sheet(tiles, sheet)


def main(arguments: Sequence[str] | None = None) -> int:
    metrics = all_metrics()
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks",
        description=__doc__,
        epilog="metrics:\n"
        + "\n".join(
            f"  {name:17}{metric.description}{' (slow)' * metric.slow}"
            for name, metric in metrics.items()
        ),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("folder", type=Path, help="photos, with labels.json and truth/")
    which = parser.add_mutually_exclusive_group()
    which.add_argument(
        "--only", action="append", choices=metrics, metavar="METRIC", help="may be repeated"
    )
    which.add_argument("--all", action="store_true", help="run the slow metrics too")
    parser.add_argument("--match", default="*", metavar="GLOB", help="only photos so named")
    parser.add_argument("--every", type=int, default=1, metavar="N", help="only every Nth photo")
    parser.add_argument(
        "--part", choices=get_args(Part), default="all", help="the third set aside, or the rest"
    )
    parser.add_argument("--method", choices=METHODS, default="ours", help="what makes the scenes")
    parser.add_argument("--release", type=Path, metavar="DIR", help="a checkout of a release")
    parser.add_argument(
        "--keep",
        type=Path,
        default=SCRATCH,
        metavar="DIR",
        help="keep the scenes and their frames here, and use any that are here already",
    )
    parser.add_argument("--sheet", type=Path, metavar="PNG", help="write a sheet of overlays")
    options = parser.parse_args(arguments)
    names = options.only or [name for name in metrics if options.all or not metrics[name].slow]
    try:
        labels = part_of(read_labels(options.folder), options.part)
        labels = [label for label in labels if label.path.match(options.match)]
        if not labels:
            raise InputError(f"{options.folder}: no photo is named like {options.match}")
        setup = Setup(options.method, options.release, options.keep.resolve())
        run(
            (Sample(label, setup) for label in labels[:: max(1, options.every)]),
            [metrics[name] for name in dict.fromkeys(names)],
            options.sheet,
        )
    except InputError as error:
        print(error, file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main())
