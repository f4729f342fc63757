"""The cue network: a small U-Net that also sees the whole frame at once."""

import torch
from torch import Tensor, nn
from torch.nn import functional

from bpi.engine.inference.cues.beliefs import CLASSES, VIEWS
from bpi.engine.inference.cues.learned.features import CHANNELS

_WIDTHS = (16, 32, 64, 96)  # At a half, a quarter, an eighth and a sixteenth of the input's side.


def _layer(inputs: int, outputs: int, stride: int = 1, dilation: int = 1) -> nn.Sequential:
    convolution = nn.Conv2d(inputs, outputs, 3, stride, dilation, dilation, bias=False)
    return nn.Sequential(convolution, nn.BatchNorm2d(outputs), nn.ReLU(inplace=True))


class CueNetwork(nn.Module):
    """Features (n, CHANNELS, s, s) to logits: maps (n, CLASSES + 1, s/2, s/2) and views (n, 3).

    The last map is that of the box's edges.
    """

    def __init__(self) -> None:
        super().__init__()
        a, b, c, d = _WIDTHS
        self.down = nn.ModuleList(
            [
                _layer(CHANNELS, a, 2),
                nn.Sequential(_layer(a, b, 2), _layer(b, b)),
                nn.Sequential(_layer(b, c, 2), _layer(c, c)),
                nn.Sequential(_layer(c, d, 2), _layer(d, d)),
            ]
        )
        self.wide = nn.ModuleList([_layer(d, d, dilation=2), _layer(d, d)])
        self.whole = nn.Sequential(nn.Conv2d(d, d, 1), nn.ReLU())
        self.broadcast = nn.Conv2d(d, d, 1)
        self.narrow = nn.ModuleList([nn.Conv2d(i, o, 1) for i, o in ((d, c), (c, b), (b, a))])
        self.up = nn.ModuleList([_layer(width, width) for width in (c, b, a)])
        self.maps = nn.Conv2d(a, CLASSES + 1, 1)
        self.views = nn.Conv2d(d, len(VIEWS), 1)

    def forward(self, x: Tensor) -> tuple[Tensor, Tensor]:
        skips = []
        for stage in self.down:
            skips.append(x := stage(x))
        x = x + self.wide[0](skips.pop())
        whole = self.whole(functional.adaptive_avg_pool2d(x, 1))
        x = x + self.wide[1](x + self.broadcast(whole))
        for narrow, stage in zip(self.narrow, self.up, strict=True):
            x = stage(functional.interpolate(narrow(x), scale_factor=2.0) + skips.pop())
        return self.maps(x), torch.flatten(self.views(whole), 1)
