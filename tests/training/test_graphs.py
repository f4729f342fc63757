"""The shipped graphs against the models' own implementation."""

from pathlib import Path

import cv2
import numpy as np
import pytest

from bpi.engine.loading import load_photo
from bpi.engine.perception import dino, segmenter
from bpi.engine.perception.models import DINO, SAM, read_weights
from bpi.engine.perception.runtime import as_for_imagenet

torch = pytest.importorskip("torch")
onnx = pytest.importorskip("onnx")
transformers = pytest.importorskip("transformers")

ROOM = Path(__file__).parents[2] / "samples" / "room.jpg"


def room(width, height):
    return cv2.resize(load_photo(ROOM).pixels, (width, height), interpolation=cv2.INTER_AREA)


def reference(kind, config, model):
    from safetensors.torch import load

    return kind.from_pretrained(None, config=config, state_dict=load(read_weights(model))).eval()


@pytest.mark.parametrize("size", [(448, 320), (96, 224)])
def test_dino_gives_the_tokens_that_transformers_does(size):
    config = transformers.Dinov2Config(hidden_size=384, num_attention_heads=6, image_size=518)
    model, pixels = reference(transformers.Dinov2Model, config, DINO), room(*size)
    small = cv2.resize(pixels, None, fx=7 / 8, fy=7 / 8, interpolation=cv2.INTER_AREA)
    with torch.no_grad():
        states = model(torch.from_numpy(as_for_imagenet(small)), output_hidden_states=True)
        taps = [model.layernorm(states.hidden_states[k])[0, 1:] for k in (3, 6, 9, 12)]
    expected = torch.cat(taps, 1).T.reshape(1, dino.CHANNELS, size[1] // 16, size[0] // 16)
    np.testing.assert_allclose(dino.encode(pixels), expected.numpy(), atol=5e-3)


def test_sam_gives_the_masks_that_transformers_does():
    model = reference(transformers.Sam2Model, transformers.Sam2Config(), SAM)
    pixels = room(1024, 1024)
    ours = segmenter.Segmenter.of(pixels)
    with torch.no_grad():
        embedding = model.get_image_embeddings(torch.from_numpy(as_for_imagenet(pixels)))
        for points, labels in (
            ([[0.4, 0.7]], [1]),
            ([[0.2, 0.5], [0.6, 0.9], [0.4, 0.7], [0.25, 0.55]], [2, 3, 1, 0]),
        ):
            expected = model(
                image_embeddings=embedding,
                input_points=torch.tensor([[points]]) * 1024 - 0.5,
                input_labels=torch.tensor([[labels]]),
            )
            logits, scores = ours.masks(points, labels)
            np.testing.assert_allclose(logits, expected.pred_masks[0, 0].numpy(), atol=0.02)
            np.testing.assert_allclose(scores, expected.iou_scores[0, 0].numpy(), atol=1e-3)


@pytest.mark.parametrize("path", [dino.GRAPH, segmenter.ENCODER, segmenter.DECODER])
def test_a_graph_holds_no_weights(path):
    graph = onnx.load(path, load_external_data=False).graph
    assert all(each.data_location == onnx.TensorProto.EXTERNAL for each in graph.initializer)
    constants = [field.t for node in graph.node for field in node.attribute if field.HasField("t")]
    # The largest is the grid of SAM's 64x64 cells.
    assert max(len(np.unique(onnx.numpy_helper.to_array(each))) for each in constants) <= 64
