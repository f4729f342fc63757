"""Our own network, run by OpenCV. docs/model-card.md says what it is."""

from pathlib import Path

import cv2
import numpy as np

from ....model.camera import Camera
from ....model.photo import Photo
from ....types import Array
from ..beliefs import MIRRORED_CLASSES, VIEWS, Beliefs
from .features import MIRRORED_CHANNELS, PICTURE_PX, features

SHIPPED = Path(__file__).with_name("cues.onnx")
INPUT, OUTPUTS = "features", ("maps", "views")


def believe(photo: Photo, camera: Camera, model: Path = SHIPPED) -> Beliefs:
    """The mean of what the network makes of the photo and of its mirror image.

    The camera has the photo's size, and +Y is the level axis nearest its direction of view.
    """
    square = PICTURE_PX, PICTURE_PX
    picture = cv2.resize(photo.pixels, square, interpolation=cv2.INTER_AREA)
    missing = np.zeros(square, bool)
    if photo.missing is not None:
        shares = photo.missing.astype(np.float32)
        missing = cv2.resize(shares, square, interpolation=cv2.INTER_AREA) > 0
    inputs = features(picture * ~missing[..., None], missing, camera) / np.float32(127)
    mirrored = inputs[:, ::-1].copy()
    mirrored[..., MIRRORED_CHANNELS] *= -1

    network = load(model)
    (maps, views), (other_maps, other_views) = run(network, inputs), run(network, mirrored)
    maps = (maps + other_maps[:, ::-1, [*MIRRORED_CLASSES, -1]]) / 2
    chances = _softmax((views + other_views) / 2).tolist()
    edges = (1 + np.tanh(maps[..., -1] / 2)) / 2
    return Beliefs(_softmax(maps[..., :-1]), edges, dict(zip(VIEWS, chances, strict=True)))


def load(model: Path) -> cv2.dnn.Net:
    # From memory, since OpenCV cannot open every path on Windows.
    return cv2.dnn.readNetFromONNX(np.fromfile(model, np.uint8))


def run(network: cv2.dnn.Net, inputs: Array) -> tuple[Array, Array]:
    """Features (s, s, CHANNELS) to logits: of the classes then the edges, and of the views."""
    network.setInput(np.ascontiguousarray(inputs.transpose(2, 0, 1)[None]))
    maps, views = network.forward(OUTPUTS)
    return np.array(maps[0]).transpose(1, 2, 0), np.array(views[0])


def _softmax(logits: Array) -> Array:
    odds = np.exp(logits - logits.max(-1, keepdims=True))
    return odds / odds.sum(-1, keepdims=True)
