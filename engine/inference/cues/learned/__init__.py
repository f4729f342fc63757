"""Cues from neural networks. They weigh boxes; lines alone fix the camera."""

import os
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ..calibration import Calibration
from ..line_segments import Cues, longest_first
from .network import SHIPPED, believe
from .wireframe import find_wireframe

WIREFRAME_VARIABLE = "BPI_MLSD"
"""The environment variable that names M-LSD's file."""


@dataclass(frozen=True)
class Networks:
    """The model files to use. With neither, inference reads lines alone."""

    own: Path | None = None
    wireframe: Path | None = None


def default_networks() -> Networks:
    """Our own network, and M-LSD only where the user supplies it."""
    supplied = os.environ.get(WIREFRAME_VARIABLE)
    return Networks(SHIPPED, Path(supplied) if supplied else None)


def with_learned(
    cues: Cues, calibration: Calibration, networks: Networks
) -> tuple[Cues, Calibration]:
    """The cues with what the networks add, and the calibration with the same segments."""
    if networks.own:
        cues = replace(cues, beliefs=believe(cues.photo, calibration.camera, networks.own))
    if networks.wireframe:
        # An edge that both detectors find counts twice, and so outweighs texture.
        segments = np.concatenate([cues.segments, find_wireframe(cues.photo, networks.wireframe)])
        cues = replace(cues, segments=longest_first(segments))
        calibration = _with_segments(calibration, cues)
    return cues, calibration


def _with_segments(calibration: Calibration, cues: Cues) -> Calibration:
    oblique = calibration.oblique and _with_segments(calibration.oblique, cues)
    segments = calibration.camera.undistort(cues.segments)
    return replace(calibration, segments=segments, oblique=oblique)
