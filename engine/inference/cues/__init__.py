"""What the photo says before any box is proposed: lines, vanishing points, the camera."""

from .calibration import Calibration, calibrate
from .line_segments import Cues, detect_cues

__all__ = ["Calibration", "Cues", "calibrate", "detect_cues"]
