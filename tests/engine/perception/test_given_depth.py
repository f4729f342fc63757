"""The user's own depth: maps as tools write them, and models."""

from dataclasses import replace

import cv2
import numpy as np
import pytest
from PIL import Image
from support import ROOT

from benchmarks.perception import abs_rel
from bpi import api
from bpi.engine.errors import InputError
from bpi.engine.loading import load_photo
from bpi.engine.loading.depth import load_depth_map
from bpi.engine.model.rectify import pixel_rays
from bpi.engine.model.scaling import resized
from bpi.engine.model.shell import shell_inverse_depth
from bpi.engine.perception import perceive
from bpi.engine.perception.depth_model import run_depth_model
from bpi.engine.perception.given_depth import with_given_depth
from tools.scenes.samples import hotel_corridor

PHOTO = ROOT / "samples" / "corridor.jpg"


@pytest.fixture(scope="module")
def seen():
    """The photo, what the network makes of it, and its true depth in a square map."""
    photo, truth = load_photo(PHOTO).reduced(400), hotel_corridor().program
    rays = pixel_rays(truth.camera, (200, 200))
    return (
        photo,
        perceive(photo, truth.camera),
        1 / shell_inverse_depth(truth.box, truth.camera.position, rays),
    )


def levels(values, most):
    return ((values - values.min()) / np.ptp(values) * most).round()


def write_exr(path, depth):
    import OpenEXR

    OpenEXR.File({}, {"ViewLayer.Depth.Z": depth.astype(np.float32)}).write(str(path))


def with_holes(depth):
    return np.where(np.random.default_rng(0).random(depth.shape) < 0.1, 0, depth * 1000)


WRITERS = {
    "near-bright.png": lambda path, z: cv2.imwrite(path, levels(1 / z, 255).astype(np.uint8)),
    "near-dark.png": lambda path, z: cv2.imwrite(path, levels(-1 / z, 65535).astype(np.uint16)),
    "rgb.png": lambda path, z: (
        Image.fromarray(levels(1 / z, 255).astype(np.uint8)).convert("RGB").save(path)
    ),
    "linear.png": lambda path, z: cv2.imwrite(path, levels(z, 65535).astype(np.uint16)),
    "mist.png": lambda path, z: cv2.imwrite(path, levels(-z, 65535).astype(np.uint16)),
    "sensor.png": lambda path, z: cv2.imwrite(path, with_holes(z).astype(np.uint16)),
    "meters.exr": write_exr,
    "batch.npy": lambda path, z: np.save(path, (3 / z - 0.4)[None].astype(np.float16)),
}


@pytest.mark.parametrize("name", WRITERS)
def test_every_kind_of_map_gives_the_true_depth(name, seen, tmp_path):
    photo, perception, depth = seen
    WRITERS[name](str(tmp_path / name), depth)
    found = with_given_depth(perception, replace(photo, depth=load_depth_map(tmp_path / name)))
    assert abs_rel(resized(found.depth, (200, 200)), depth) < 0.05


BAD = {
    "colored": lambda path, z: cv2.imwrite(
        path, cv2.applyColorMap(levels(1 / z, 255).astype(np.uint8), cv2.COLORMAP_INFERNO)
    ),
    "blank": lambda path, z: cv2.imwrite(path, np.full((50, 50), 7, np.uint8)),
    "another photo's": lambda path, z: (
        Image.open(ROOT / "samples" / "building.jpg").convert("L").save(path)
    ),
    "No such file": lambda path, z: None,
}


@pytest.mark.parametrize("cause", BAD)
def test_an_unfit_map_is_refused_with_the_cause(cause, seen, tmp_path):
    BAD[cause](str(tmp_path / "map.png"), seen[2])
    with pytest.raises(InputError, match=rf"map\.png.*{cause}"):
        api.infer(PHOTO, depth_map=tmp_path / "map.png")


def test_a_pickle_in_an_npy_is_not_run(tmp_path):
    np.save(tmp_path / "map.npy", np.array([{}], object))
    with pytest.raises(InputError, match=r"map\.npy.*cannot be read"):
        load_depth_map(tmp_path / "map.npy")


def test_maps_from_real_tools_are_taken_for_their_own_photos_alone(shared):
    maps = sorted((shared / "photos" / "predicted").glob("*.pred.*"))[::5]
    for own, other in zip(maps, maps[1:] + maps[:1], strict=True):
        photo = own.with_name(own.name.partition(".")[0] + ".jpg")
        assert api.infer(photo, depth_map=own).photo.depth is not None
        with pytest.raises(InputError, match="another photo's"):
            api.infer(photo, depth_map=other)


def test_depth_anythings_architecture_runs_with_random_weights(seen, tmp_path):
    torch = pytest.importorskip("torch", reason="needs the train extra")
    transformers = pytest.importorskip("transformers", reason="needs the train extra")
    torch.manual_seed(0)
    backbone = transformers.Dinov2Config(
        hidden_size=24,
        num_hidden_layers=4,
        num_attention_heads=1,
        image_size=518,
        patch_size=14,
        out_indices=[1, 2, 3, 4],
        reshape_hidden_states=False,
    )
    config = transformers.DepthAnythingConfig(
        backbone_config=backbone,
        reassemble_hidden_size=24,
        neck_hidden_sizes=[4, 4, 8, 8],
        fusion_hidden_size=8,
        head_hidden_size=8,
        initializer_range=0.3,
    )
    model = transformers.DepthAnythingForDepthEstimation(config).eval()
    sides = {
        "pixel_values": {2: "height", 3: "width"},
        "predicted_depth": {1: "rows", 2: "columns"},
    }
    with pytest.warns(Warning):
        torch.onnx.export(
            model,
            (torch.zeros(1, 3, 518, 770),),
            tmp_path / "model.onnx",
            dynamo=False,
            input_names=["pixel_values"],
            output_names=["predicted_depth"],
            dynamic_axes=sides,
        )
    found = run_depth_model(tmp_path / "model.onnx", seen[0])
    pixels = cv2.resize(seen[0].pixels, found.shape[::-1], interpolation=cv2.INTER_AREA) / 255
    batch = torch.tensor((pixels - (0.485, 0.456, 0.406)) / (0.229, 0.224, 0.225)).permute(2, 0, 1)[
        None
    ]
    with torch.no_grad():
        expected = model(batch.float()).predicted_depth[0].numpy()
    assert found.shape == (518, 770)
    assert np.corrcoef(found.ravel(), expected.ravel())[0, 1] > 0.98


@pytest.mark.parametrize(
    ("shape", "cause"),
    [
        (None, "not an ONNX model"),
        ([1, 10], "one RGB image"),
        ([1, 3, 28, 28], "one value a pixel"),
    ],
)
def test_an_unfit_model_is_refused_with_the_cause(shape, cause, seen, tmp_path):
    helper = pytest.importorskip("onnx", reason="needs the train extra").helper
    path = tmp_path / "model.onnx"
    path.write_bytes(b"<html>")
    if shape:
        ports = ([helper.make_tensor_value_info(name, 1, shape)] for name in "xy")
        graph = helper.make_graph([helper.make_node("Neg", ["x"], ["y"])], "g", *ports)
        model = helper.make_model(graph, ir_version=8, opset_imports=[helper.make_opsetid("", 17)])
        path.write_bytes(model.SerializeToString())
    with pytest.raises(InputError, match=rf"model\.onnx.*{cause}"):
        run_depth_model(path, seen[0])
