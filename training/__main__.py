"""Train the network's decoder on real photos and generated scenes. Run it again to resume."""

import argparse
from pathlib import Path

import cv2
import torch
from tqdm import tqdm

from bpi.engine.errors import InputError
from bpi.engine.formats.files import check_file_output, check_folder_output
from bpi.engine.perception.network import SHIPPED

from .examples import Examples
from .export import export
from .fitting import Trainer

STEPS = 4000


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        prog="python -m training",
        description=__doc__,
        formatter_class=argparse.ArgumentDefaultsHelpFormatter,
    )
    add = parser.add_argument
    add("data", type=Path, help="the folder that holds nyu/ and stanford/")
    add(
        "--seed",
        type=int,
        default=0,
        help="decides the examples, the batches and the first weights",
    )
    add("--steps", type=int, default=STEPS, help="batches to train on")
    add("--threads", type=int, default=1, help="for training on the CPU")
    add("--folder", type=Path, default=Path("build/training"), help="for checkpoints")
    add("-o", "--output", type=Path, default=SHIPPED, help="the ONNX file")
    options = parser.parse_args(arguments)
    if options.seed < 0 or min(options.steps, options.threads) < 1:
        parser.error("the counts must be positive, and the seed must not be negative")
    folder = options.folder / f"seed-{options.seed}"
    try:
        check_file_output(options.output, (".onnx",), ())
        check_folder_output(folder)
        examples = Examples(options.data, options.seed)
    except InputError as error:
        parser.error(str(error))

    cv2.setNumThreads(1)
    torch.set_num_threads(options.threads)
    trainer, checkpoint = Trainer(options.seed, _device()), folder / "checkpoint.pt"
    if checkpoint.is_file():
        trainer.load(checkpoint)
    means: dict[str, float] = {}
    with tqdm(total=options.steps, initial=trainer.step, unit="step", mininterval=30) as bar:
        for losses in trainer.run(examples.batch, options.steps, checkpoint):
            means = {name: 0.99 * means.get(name, x) + 0.01 * x for name, x in losses.items()}
            bar.set_postfix(means, refresh=False)
            bar.update()
    export(trainer.average.module, options.output)
    print(f"Wrote {options.output} after {trainer.step} steps")


def _device() -> torch.device:
    return torch.accelerator.current_accelerator(check_available=True) or torch.device("cpu")


if __name__ == "__main__":
    main()
