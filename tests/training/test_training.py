"""The training examples, the training loop and the export."""

import json

import cv2
import numpy as np
import pytest

from bpi.engine.model.box import Box
from bpi.engine.model.camera import Camera, rotation_from_angles
from bpi.engine.model.plane_map import plane_map
from bpi.engine.model.rectify import pixel_rays
from bpi.engine.model.shell import box_inverse_depth
from bpi.engine.perception import dino
from bpi.engine.perception.classes import PLANE_FACES, VIEWS, Face, Kind
from bpi.engine.perception.features import SLANT_SCALE, SLANTS, features
from bpi.engine.perception.network import INPUTS, OUTPUTS
from bpi.engine.perception.runtime import open_session
from training.augment import reframed
from training.photos import read_set
from training.scenes.example import generated
from training.scenes.props import Props
from training.scenes.render import render
from training.scenes.stage import RIDGE_X, Light, Stage
from training.true_box import true_box

torch = pytest.importorskip("torch", reason="needs the train extra")

from training.__main__ import main  # noqa: E402
from training.examples import record_of, stacked  # noqa: E402
from training.export import export  # noqa: E402
from training.fitting import Trainer  # noqa: E402

CPU = torch.device("cpu")
NO_PROPS = Props()
CAMERA = Camera((192, 144), 130.0, (96.0, 72.0), rotation_from_angles(0.2, -0.15))
ROOM = Box("inner", (-1.4, -1.0, 0.0), (1.1, 5.0, 2.6))


def example(seed):
    return generated(np.random.default_rng(seed), NO_PROPS)


def room_truth():
    planes = plane_map(CAMERA, ROOM)
    kinds = np.select([planes == 3, planes == 4], [Kind.FLOOR, Kind.CEILING], Kind.WALL)
    return 1 / box_inverse_depth(
        ROOM, CAMERA.position, pixel_rays(CAMERA, CAMERA.size)
    ), kinds.astype(np.uint8)


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    """Two sets of one photo each, laid out as the real ones are."""
    folder, (depth, kinds) = tmp_path_factory.mktemp("data"), room_truth()
    for name in ("nyu", "stanford"):
        (folder / name).mkdir()
        index = {"intrinsics": {"fx": CAMERA.focal_px}, "frames": {"a": {"split": "train"}}}
        (folder / name / "set.json").write_text(json.dumps(index))
        cv2.imwrite(str(folder / name / "a.jpg"), plane_map(CAMERA, ROOM) * 45)
        cv2.imwrite(str(folder / name / "a.classes.png"), kinds + 1)
    cv2.imwrite(str(folder / "nyu" / "a.depth.png"), (depth * 1000).astype(np.uint16))
    return folder


@pytest.fixture(scope="module")
def batch():
    torch.set_num_threads(1)
    return stacked([record_of(example(5))] * 2)


@pytest.fixture(scope="module")
def trained(batch, tmp_path_factory):
    trainer, checkpoint = Trainer(0, CPU), tmp_path_factory.mktemp("run") / "checkpoint.pt"
    return trainer, list(trainer.run(lambda step: batch, 14, checkpoint))


def test_training_reads_the_tokens_that_the_runtime_gives(batch):
    shipped = dino.encode(example(5).picture.blanked)[0].transpose(1, 2, 0)
    trained_on = batch["tokens"][0].float().numpy()
    assert np.abs(shipped - trained_on).mean() < 0.05 * np.abs(shipped).mean()


def test_a_roof_slopes_up_to_its_ridge():
    camera = Camera((256, 192), 220.0, (128.0, 96.0), rotation_from_angles(0, 0.1))
    box = Box("flat", (-5.0, 12.0, 0.0), (5.0, 20.0, 3.0))
    stage = Stage(np.random.default_rng(0), camera, box, Light(np.ones((6, 3))))
    stage.solid((-5, 12, 3), (5, 20, 7), stage.paint(np.ones(3)), RIDGE_X)
    _, depths, kinds = render(stage, camera.size, NO_PROPS)
    points = (camera.position + pixel_rays(camera, camera.size) * depths[..., None])[
        kinds == Kind.WALL
    ]
    _, y, z = points[points[:, 2] > 3.05].T
    np.testing.assert_allclose(z - 3, y - 12, atol=0.05)
    assert z.max() == pytest.approx(7, abs=0.15)


def test_examples_of_every_view_show_that_views_planes_and_no_others():
    examples = [example(seed) for seed in range(40)]
    assert {VIEWS[one.view] for one in examples} == set(VIEWS)
    assert {kind for one in examples for kind in np.unique(one.kinds)} == set(Kind)
    assert np.array_equal(examples[3].picture.pixels, example(3).picture.pixels)
    for one in examples:
        planes = set(np.unique(one.faces)) - {Face.OTHER, Face.SKY, Face.GROUND}
        assert planes <= set(PLANE_FACES[VIEWS[one.view]].values())
        assert not one.depth[one.kinds == Kind.SKY].any()


@pytest.mark.parametrize("distortion", [0.0, -0.06])
def test_the_ray_caster_draws_a_box_where_the_engine_projects_it(distortion):
    rotation = rotation_from_angles(-0.7, 0.2, 0.05)
    camera = Camera((256, 192), 220.0, (120.0, 105.0), rotation, distortion=distortion)
    box = Box("outer", (12.0, 14.0, 0.0), (25.0, 30.0, 11.0))
    stage = Stage(np.random.default_rng(0), camera, box, Light(np.ones((6, 3))))
    stage.solid(box.low, box.high, stage.paint(np.ones(3)))
    _, depths, kinds = render(stage, camera.size, NO_PROPS)
    inverse_depth = box_inverse_depth(box, camera.position, pixel_rays(camera, camera.size))
    assert ((kinds == Kind.WALL) == (inverse_depth > 0)).mean() > 0.995
    assert np.median(np.abs(depths * inverse_depth - 1)[inverse_depth > 0]) < 0.002


def test_a_rooms_true_box_is_found_from_its_depth_and_refused_for_a_wrong_camera():
    depth, kinds = room_truth()
    found = true_box(CAMERA, depth, kinds)
    np.testing.assert_allclose([found.low, found.high], [ROOM.low, ROOM.high], atol=0.02)
    assert (
        true_box(
            Camera(CAMERA.size, 130.0, (96.0, 72.0), rotation_from_angles(0.7, 0.2)), depth, kinds
        )
        is None
    )


@pytest.mark.parametrize("seed", range(4))
def test_a_reframed_photo_keeps_its_camera_true_to_its_depth(data, seed):
    (photo,) = read_set(data / "nyu")
    vars(photo)["camera"] = CAMERA
    one = reframed(np.random.default_rng(seed), photo)
    slants, depth, faces = (
        features(one.picture)[SLANTS] * SLANT_SCALE,
        one.depth[2::4, 2::4],
        one.faces[2::4, 2::4],
    )
    assert np.median(
        depth[faces == Face.FLOOR] / np.exp(slants[2][faces == Face.FLOOR])
    ) == pytest.approx(1.6, rel=0.03)
    sides = np.nonzero(np.isin(faces, (Face.LEFT, Face.RIGHT)))
    assert ((features(one.picture)[8][sides] > 0) == (faces[sides] == Face.RIGHT)).all()


def test_a_few_steps_lower_the_loss(trained):
    totals = [sum(parts.values()) for parts in trained[1]]
    assert totals[-1] < 0.9 * totals[0]


def test_the_runtime_agrees_with_torch(trained, batch, tmp_path):
    decoder = trained[0].decoder
    export(decoder, tmp_path / "decoder.onnx")
    inputs = [batch[name][:1].float().permute(0, 3, 1, 2).contiguous() for name in INPUTS]
    found = open_session(str(tmp_path / "decoder.onnx")).run(
        OUTPUTS, {name: x.numpy() for name, x in zip(INPUTS, inputs, strict=True)}
    )
    with torch.no_grad():
        for ours, theirs in zip(found, decoder(*inputs), strict=True):
            assert theirs.std() > 0.05
            np.testing.assert_allclose(ours, theirs, atol=0.02)


def test_resumed_training_ends_where_unbroken_training_does(batch, tmp_path, monkeypatch):
    monkeypatch.setattr("training.fitting._SAVE_STEPS", 2)
    unbroken = list(Trainer(0, CPU).run(lambda step: batch, 4, tmp_path / "unbroken.pt"))
    stopped = Trainer(0, CPU).run(lambda step: batch, 4, tmp_path / "stopped.pt")
    losses = [next(stopped), next(stopped)]
    resumed = Trainer(0, CPU)
    resumed.load(tmp_path / "stopped.pt")
    losses += resumed.run(lambda step: batch, 4, tmp_path / "stopped.pt")
    assert [each["depth"] for each in losses] == pytest.approx(
        [each["depth"] for each in unbroken], rel=1e-5
    )


def test_the_command_trains_exports_and_resumes(data, tmp_path, capsys):
    output = tmp_path / "decoder.onnx"
    arguments = [str(data), "--folder", str(tmp_path), "-o", str(output), "--steps", "1"]
    main(arguments)
    first = output.read_bytes()
    main(arguments)
    assert capsys.readouterr().out.count("after 1 steps") == 2
    assert output.read_bytes() == first


@pytest.mark.parametrize("bad", [["--steps", "0"], ["--seed", "-1"], ["-o", "decoder.png"], []])
def test_the_command_refuses_bad_options_and_absent_data_before_any_work(bad, data, tmp_path):
    with pytest.raises(SystemExit, match="2"):
        main(
            [
                str(data if bad else tmp_path),
                "--folder",
                str(tmp_path),
                "-o",
                str(tmp_path / "a.onnx"),
                *bad,
            ]
        )
    assert not any(tmp_path.iterdir())
