"""What parent and child put in their folder."""

import json
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Self

from ....engine.motion.video_options import VideoOptions

COPY, LOG = "scene.blend", "log"

JOURNAL = "journal"
"""One JSON list a line: a kind, then its values. The parent keeps it open while it lives."""

ON_GPU, FRAME, WARNING, REFUSAL, FAILURE, DONE = "gpu frame warning refusal failure done".split()  # noqa: SIM905

_ORDER = "order.json"


@dataclass(frozen=True)
class Order:
    scene: str
    view_layer: str
    options: VideoOptions
    output: str
    """The name that the user gave."""
    scratch: str
    """The folder to render into."""
    parent_pid: int
    data_images: list[str]
    """Those that hold no colors, which another color configuration would not know."""
    device_type: str
    devices: list[str]
    """The ids of those that the user's preferences tick for Cycles."""
    use_scripts: bool
    cuts: dict[str, list[float]]
    use_gpu: bool = True

    def write(self, folder: Path) -> None:
        (folder / _ORDER).write_text(json.dumps(asdict(self)), "ascii")

    @classmethod
    def read(cls, folder: Path) -> Self:
        fields = json.loads((folder / _ORDER).read_text("ascii"))
        return cls(**fields | {"options": VideoOptions(**fields["options"])})
