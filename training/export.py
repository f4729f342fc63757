"""The network as an ONNX file that OpenCV can run."""

import warnings
from pathlib import Path

import torch

from bpi.engine.formats.files import staged_file
from bpi.engine.inference.cues.learned.features import CHANNELS, INPUT_PX
from bpi.engine.inference.cues.learned.network import INPUT, OUTPUTS

from .network import CueNetwork

_OPSET = 13


def export(network: CueNetwork, path: Path) -> None:
    """Leaves the network on the CPU and ready for evaluation."""
    network.cpu().eval()
    blank = torch.zeros(1, CHANNELS, INPUT_PX, INPUT_PX)
    with staged_file(path) as staged, warnings.catch_warnings():
        # The newer exporter writes no operator set as old as OpenCV 4 reads reliably.
        warnings.simplefilter("ignore", DeprecationWarning)
        torch.onnx.export(
            network,
            (blank,),
            staged,
            input_names=[INPUT],
            output_names=OUTPUTS,
            opset_version=_OPSET,
            dynamo=False,
        )
