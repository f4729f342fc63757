"""What the photo says before any box is proposed: lines, vanishing points, the camera."""

from ...analysis.line_segments import Cues, detect_cues
from .calibration import Calibration, calibrate

__all__ = ["Calibration", "Cues", "calibrate", "detect_cues"]
