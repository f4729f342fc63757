"""`python -m tools.scenes KIND --count N -o DIR` writes a labeled folder of generated photos."""

import argparse
from pathlib import Path

from . import KINDS, write_folder


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m tools.scenes", description=__doc__)
    parser.add_argument("kind", choices=KINDS)
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="DIR")
    parser.add_argument("--count", type=int, default=10, help="how many scenes (default: 10)")
    parser.add_argument("--seed", type=int, default=0, help="of the first scene (default: 0)")
    parser.add_argument("--size", type=int, default=640, help="long side in pixels (default: 640)")
    args = parser.parse_args()
    write_folder(args.output, args.kind, range(args.seed, args.seed + args.count), args.size)


if __name__ == "__main__":
    main()
