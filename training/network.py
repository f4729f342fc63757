"""The decoder: attention over the whole frame, then convolutions up to half the picture's size."""

from torch import Tensor, nn
from torch.nn import functional

from bpi.engine.perception import dino
from bpi.engine.perception.classes import VIEWS, Face, Kind
from bpi.engine.perception.features import CHANNELS, SLANT_SCALE, SLANTS

_WIDTHS = (32, 64, 128, 192)  # At strides 4, 8, 16 and 32.
_BLOCKS, _HEADS = 3, 6
_DROPPED = 0.1  # Of the encoder's channels, in training: there are few real photos.
_TOKEN_WIDTH = 192
_FINE = len(Kind) + 2  # Outputs at stride 2: the kinds, outlines, and a correction to depth.


def _layer(inputs: int, outputs: int, side: int = 3, stride: int = 1) -> nn.Sequential:
    convolution = nn.Conv2d(inputs, outputs, side, stride, side // 2, bias=False)
    return nn.Sequential(convolution, nn.BatchNorm2d(outputs), nn.ReLU(inplace=True))


class _Attention(nn.Module):
    def __init__(self, width: int) -> None:
        super().__init__()
        self.norm, self.ask, self.answer = (
            nn.LayerNorm(width),
            nn.Linear(width, 3 * width),
            nn.Linear(width, width),
        )
        self.scale = (width // _HEADS) ** -0.5
        self.local = nn.Conv2d(width, width, 3, padding=1, groups=width)
        self.mix = nn.Sequential(
            nn.LayerNorm(width), nn.Linear(width, 2 * width), nn.ReLU(), nn.Linear(2 * width, width)
        )

    def forward(self, x: Tensor) -> Tensor:
        x = x + self.local(x)
        count, width, rows, columns = x.shape
        tokens = x.permute(0, 2, 3, 1).flatten(1, 2)
        asked = self.ask(self.norm(tokens)).reshape(
            count, -1, 3, _HEADS, self.answer.in_features // _HEADS
        )
        query, key, value = asked.permute(2, 0, 3, 1, 4).unbind()
        heard = (query @ key.transpose(2, 3) * self.scale).softmax(3) @ value
        tokens = tokens + self.answer(heard.transpose(1, 2).flatten(2))
        tokens = tokens + self.mix(tokens)
        return tokens.reshape(count, rows, columns, width).permute(0, 3, 1, 2)


class Decoder(nn.Module):
    """From the camera's features and the encoder's tokens to four outputs.

    `kinds` has the logits of each `Kind`, then that of an outline, where depth jumps. `depth` is
    the logarithm of meters. Both are at stride 2. `faces`, at stride 4, has the logits of each
    `Face`, then that of an edge of the box. `views` has those of `VIEWS`.
    """

    def __init__(self) -> None:
        super().__init__()
        a, b, c, d = _WIDTHS
        self.drop = nn.Dropout2d(_DROPPED)
        self.read = _layer(dino.CHANNELS, _TOKEN_WIDTH, 1)
        # A token knows where in its patch an outline runs, so it speaks at stride 8 too.
        self.tell = nn.ModuleList(
            [
                nn.ConvTranspose2d(_TOKEN_WIDTH, b, 2, 2),
                nn.Conv2d(_TOKEN_WIDTH, c, 1),
                nn.Conv2d(_TOKEN_WIDTH, d, 2, 2),
            ]
        )
        self.take = nn.ModuleList(_layer(CHANNELS, width, 1) for width in _WIDTHS)
        self.down = nn.ModuleList([_layer(a, b, 3, 2), _layer(b, c, 3, 2), _layer(c, d, 3, 2)])
        self.whole = nn.Sequential(*(_Attention(d) for _ in range(_BLOCKS)), nn.BatchNorm2d(d))
        self.narrow = nn.ModuleList([nn.Conv2d(i, o, 1) for i, o in ((d, c), (c, b), (b, a))])
        self.up = nn.ModuleList([nn.Sequential(_layer(n, n), _layer(n, n)) for n in (c, b, a)])
        self.heads = nn.Conv2d(a, 8 + len(Face) + 1, 1)
        self.fine = nn.ConvTranspose2d(a, _FINE, 2, 2)
        self.views = nn.Linear(d, len(VIEWS))

    def forward(self, features: Tensor, tokens: Tensor) -> tuple[Tensor, Tensor, Tensor, Tensor]:
        read, pooled = self.read(self.drop(tokens)), features
        skips = [self.take[0](features)]
        for take, tell, down in zip(self.take[1:], self.tell, self.down, strict=True):
            pooled = functional.avg_pool2d(pooled, 2)
            skips.append(take(pooled) + tell(read) + down(skips[-1]))
        x = self.whole(skips.pop())
        views = self.views(x.mean((2, 3)))
        for narrow, stage in zip(self.narrow, self.up, strict=True):
            x = _doubled(narrow(x)) + skips.pop()
            x = x + stage(x)
        broad, fine = (head(x).contiguous().float() for head in (self.heads, self.fine))
        facing, offsets, faces = broad.split([4, 4, len(Face) + 1], 1)
        # A surface lies across one of the axes, or none. Then one number places all of it.
        slants = functional.pad(features[:, SLANTS].float() * SLANT_SCALE, (0, 0, 0, 0, 0, 1))
        depth = (facing.softmax(1) * (offsets / 2 + slants)).sum(1, keepdim=True)
        kinds, finer = fine.split([_FINE - 1, 1], 1)
        return kinds, _doubled(depth) + finer / 8, faces, views.float()


def _doubled(x: Tensor) -> Tensor:
    return functional.interpolate(x, scale_factor=2.0, mode="bilinear")
