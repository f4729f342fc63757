"""The user's own depth: maps as tools write them, and models."""

import base64
import io
import os
import struct
import sys
from dataclasses import replace

import cv2
import numpy as np
import pytest
from PIL import ExifTags, Image
from support import ROOT

from benchmarks.perception import abs_rel
from bpi import api
from bpi.engine.errors import InputError
from bpi.engine.loading import load_photo
from bpi.engine.loading.depth import depth_of, depth_readings, load_depth_map
from bpi.engine.model.rectify import pixel_rays
from bpi.engine.model.scaling import resized
from bpi.engine.model.shell import shell_inverse_depth
from bpi.engine.perception import perceive
from bpi.engine.perception.depth_check import checked_depth
from bpi.engine.perception.depth_model import run_depth_model
from bpi.engine.perception.given_depth import with_given_depth
from bpi.engine.perception.runtime import open_session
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


def write_exr(path, depth, name="ViewLayer.Depth.Z", others=None, overscan=0):
    import OpenEXR

    low, high = np.zeros(2, np.int32), np.array(depth.shape[::-1], np.int32) - 1
    header = {"displayWindow": (low, high), "dataWindow": (low - overscan, high + overscan)}
    channels = {name: np.pad(depth, overscan, "edge").astype(np.float32)} | (others or {})
    OpenEXR.File(header, channels).write(str(path))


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
    "holes.npy": lambda path, z: np.save(path, np.where(with_holes(z), levels(1 / z, 255), -1)),
    "full.png": lambda path, z: cv2.imwrite(path, (with_holes(z).astype(np.uint16) - 1)),
    "clear.png": lambda path, z: cv2.imwrite(
        path,
        np.dstack(
            [*[levels(1 / z, 255) * (with_holes(z) > 0)] * 3, 255 * (with_holes(z) > 0)]
        ).astype(np.uint8),
    ),
    "arrays.npz": lambda path, z: np.savez(path, focal=500, depth=z),
    "meters.exr": write_exr,
    "layers.exr": lambda path, z: write_exr(
        path,
        z,
        "Depth.V",
        dict.fromkeys(("Image.R", "Image.A", "Position.Z"), np.ones_like(z, "f4")),
    ),
    "overscan.exr": lambda path, z: write_exr(path, z, overscan=30),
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


@pytest.fixture(scope="module")
def judged(room):
    """The furnished room, what the network makes of it, and its map as a tool would save it."""
    photo, depth = load_photo(room.photo), cv2.imread(str(room.depth_map), cv2.IMREAD_UNCHANGED)
    return photo, perceive(photo, room.program.camera), levels(1 / depth, 255).astype(np.uint8)


def in_color(gray):
    return np.dstack([gray] * 3)


MISHAPS = {
    "the photo itself": lambda photo, gray: 255 - photo.mean(-1).astype(np.uint8),
    "upside down": lambda photo, gray: gray[::-1],
    "mirrored": lambda photo, gray: gray[:, ::-1],
    "on its side": lambda photo, gray: np.rot90(gray),
    "a border": lambda photo, gray: np.pad(gray, 18, constant_values=255),
    "another part": lambda photo, gray: gray[:, 56:-56],
    "colored map side by side": lambda photo, gray: np.hstack(
        [photo, cv2.applyColorMap(gray, cv2.COLORMAP_INFERNO)]
    ),
}


@pytest.mark.parametrize("cause", MISHAPS)
def test_a_map_that_is_not_this_frames_depth_is_refused_with_the_cause(cause, judged):
    photo, perception, gray = judged
    with pytest.raises(InputError, match=cause):
        checked_depth([depth_of(MISHAPS[cause](photo.pixels, gray), photo)], perception, photo)


TWINS = {
    "inverted": lambda photo, gray: 255 - gray,
    "beside the photo": lambda photo, gray: np.hstack([photo, photo[:, :20] * 0, in_color(gray)]),
    "above the photo": lambda photo, gray: np.vstack([in_color(gray), photo]),
    "a sensor's": lambda photo, gray: np.pad(cv2.blur(gray, (5, 5)), (4, 0), "edge")[:-4, :-4],
}


@pytest.mark.parametrize("name", TWINS)
def test_another_form_of_a_map_gives_the_clean_ones_depth(name, judged):
    def found(values):
        depth = checked_depth([depth_of(values, photo)], perception, photo)
        return with_given_depth(perception, replace(photo, depth=depth)).depth

    photo, perception, gray = judged
    error = abs_rel(found(TWINS[name](photo.pixels, gray)), found(gray))
    assert error < (0.05 if name == "a sensor's" else 0.002)


def in_heic(path, photo, gray):
    """No library writes a depth image, so an alpha image is given that name."""
    pytest.importorskip("pillow_heif")
    Image.fromarray(np.dstack([photo, gray])).save(path, "HEIF", quality=95)
    data = path.read_bytes().replace(b"auxid:1", b"auxid:2")
    path.write_bytes(data.replace(b"auxiliary:alpha", b"auxiliary:depth"))


def in_jpeg(kind):
    """Stored on its side, as a phone that is held upright stores it."""

    def write(path, photo, gray):
        image, depth = (Image.fromarray(np.rot90(each)) for each in (photo, gray))
        exif, stored = Image.Exif(), io.BytesIO()
        exif[ExifTags.Base.Orientation] = 6
        depth.save(stored, "JPEG")
        data = stored.getvalue()
        if kind == "frames":
            name = b"<apdi:AuxiliaryImageType>disparity</apdi:AuxiliaryImageType>"
            depth.encoderinfo = {"xmp": name}
            image.save(path, "MPO", exif=exif, save_all=True, append_images=[depth])
        elif kind == "container":
            item = '<Container:Item Item:Semantic="{}" Item:Length="{}"/>'.format
            xmp = item("Primary", 0) + item("Depth", len(data)) + item("Confidence", 3)
            image.save(path, "JPEG", exif=exif, xmp=xmp.encode())
            path.write_bytes(path.read_bytes() + data + b"...")
        else:
            text, extra = b'GDepth:Data="' + base64.b64encode(data) + b'"', b""
            for at in range(0, len(text), 1000):
                head = b"http://ns.adobe.com/xmp/extension/\0" + b"0" * 32
                part = head + struct.pack(">II", len(text), at) + text[at : at + 1000]
                extra += b"\xff\xe1" + struct.pack(">H", len(part) + 2) + part
            image.save(path, "JPEG", exif=exif, extra=extra)

    return write


@pytest.mark.parametrize("write", [in_heic, *map(in_jpeg, ("frames", "container", "extended"))])
def test_the_depth_within_a_phones_photo_is_found_upright(write, judged, tmp_path):
    photo, perception, gray = judged
    write(path := tmp_path / "portrait", photo.pixels, gray)
    for given in (None, path):
        found = checked_depth(depth_readings(photo, path, given), perception, photo)
        assert np.nanmean(np.abs(found - gray)) < 3


def test_a_phones_depth_is_used_and_said_so_unless_it_does_not_fit(judged, room, tmp_path):
    for gray, said in ((judged[2], "is used"), (judged[2][:, ::-1], "is ignored")):
        in_heic(tmp_path / "a.heic", room.pixels, gray)
        solution = api.infer(tmp_path / "a.heic", program=room.program)
        assert (solution.photo.depth is not None) == (said == "is used")
        assert any(said in line for line in api.advice(solution.program))


def test_a_map_made_without_the_photos_turn_is_turned_with_it(judged, tmp_path):
    photo, perception, gray = judged
    (exif := Image.Exif())[ExifTags.Base.Orientation] = 3
    Image.fromarray(photo.pixels[::-1, ::-1]).save(tmp_path / "a.jpg", exif=exif)
    Image.fromarray(gray[::-1, ::-1]).save(tmp_path / "map.png")
    readings = depth_readings(photo, tmp_path / "a.jpg", tmp_path / "map.png")
    assert np.nanmax(np.abs(checked_depth(readings, perception, photo) - gray)) == 0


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


def stand_in(kind, path):
    """A graph with that model's inputs and outputs, whose depth is the normalized red channel."""
    onnx = pytest.importorskip("onnx", reason="needs the train extra")
    helper, node = onnx.helper, onnx.helper.make_node
    numbers = {"mean": (0.485, 0.456, 0.406), "deviation": (0.229, 0.224, 0.225)}
    values = {name: np.float32(each).reshape(3, 1, 1) for name, each in numbers.items()}
    values |= {"zero": np.int64(0), "ones": np.ones((3, 1, 1), np.float32)}
    inputs, outputs = {"x": (1, [1, 3, "h", "w"])}, ["depth"]
    nodes = [node("Sub", ["x", "mean"], ["less"]), node("Div", ["less", "deviation"], ["normal"])]
    if kind == "Depth Anything 3":
        inputs, outputs = {"x": (1, [1, "n", 3, "h", "w"])}, ["confidence", "depth"]
        nodes = [node("Mul", ["x", "ones"], ["normal"]), node("Neg", ["x"], ["confidence"])]
    if kind == "MoGe":
        inputs["num_tokens"], outputs = (7, []), ["less", "points"]
        values["bgr"] = np.int64([2, 1, 0])
        nodes.append(node("Transpose", ["normal"], ["last"], perm=[0, 2, 3, 1]))
        nodes.append(node("Gather", ["last", "bgr"], ["points"], axis=3))
    else:
        nodes.append(node("Gather", ["normal", "zero"], ["depth"], axis=-3))
    used = {name for each in nodes for name in each.input}
    graph = helper.make_graph(
        nodes,
        kind,
        [helper.make_tensor_value_info(name, *port) for name, port in inputs.items()],
        [helper.make_tensor_value_info(name, 1, None) for name in outputs],
        [onnx.numpy_helper.from_array(np.array(v), k) for k, v in values.items() if k in used],
    )
    model = helper.make_model(graph, ir_version=8, opset_imports=[helper.make_opsetid("", 17)])
    apart = {"save_as_external_data": kind == "Depth Anything 3", "size_threshold": 10}
    onnx.save(model, path, location=f"{path.name}_data", **apart)


@pytest.mark.parametrize("kind", ["MiDaS", "Depth Anything 3", "MoGe"])
def test_each_common_model_gets_the_image_that_it_expects(kind, seen, tmp_path):
    (blobs := tmp_path / "blobs").mkdir()
    stand_in(kind, blobs / "model.onnx")
    for number, file in enumerate(list(blobs.iterdir())):  # As Hugging Face's cache lays it out.
        if os.name == "posix":
            (tmp_path / file.name).symlink_to(file.rename(blobs / str(number)))
        else:
            file.rename(tmp_path / file.name)
    assert (tmp_path / "model.onnx_data").exists() == (kind == "Depth Anything 3")
    found = run_depth_model(tmp_path / "model.onnx", seen[0])
    red = cv2.resize(seen[0].pixels[..., 0], found.shape[::-1], interpolation=cv2.INTER_AREA)
    assert np.abs(found - (red / 255 - 0.485) / 0.229).max() < 0.03


def test_too_old_a_windows_runtime_is_named(monkeypatch, tmp_path):
    """The loader's complaint is staged, since a test cannot replace the system's runtime."""
    complaint = "DLL load failed while importing onnxruntime_pybind11_state"
    (tmp_path / "onnxruntime.py").write_text(f"raise ImportError({complaint!r})")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "onnxruntime", raising=False)
    with pytest.raises(InputError, match=r"Visual C\+\+ Redistributable"):
        open_session(b"")
