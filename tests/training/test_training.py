"""The generator of training scenes, the training loop and the export."""

import numpy as np
import pytest

from bpi.engine.inference.cues import beliefs
from bpi.engine.inference.cues.learned.features import PICTURE_PX
from bpi.engine.inference.cues.learned.network import load, run
from bpi.engine.model.box import Box
from bpi.engine.model.camera import Camera, rotation_from_angles
from bpi.engine.model.plane_map import plane_map
from training.examples import Examples, make_records
from training.scenes import example
from training.scenes.render import render
from training.scenes.stage import Light, Stage

torch = pytest.importorskip("torch", reason="needs the train extra")

from training.__main__ import main  # noqa: E402
from training.export import export  # noqa: E402
from training.fitting import BATCH, Trainer, draw_batch  # noqa: E402

CPU = torch.device("cpu")


@pytest.fixture(scope="module")
def records():
    torch.set_num_threads(1)
    return make_records(5, range(16))


@pytest.fixture(scope="module")
def trained(records, tmp_path_factory):
    trainer, checkpoint = Trainer(0, CPU), tmp_path_factory.mktemp("run") / "checkpoint.pt"
    return trainer, list(trainer.run(lambda step: [records], 24, checkpoint))


def test_an_example_depends_on_its_seed_and_index_alone():
    assert np.array_equal(example(1, 2).picture, example(1, 2).picture)
    assert not np.array_equal(example(1, 2).picture, example(2, 2).picture)
    assert not np.array_equal(example(1, 2).picture, example(1, 3).picture)


def test_examples_of_every_view_show_that_views_planes_and_no_others():
    examples = [example(0, index) for index in range(40)]
    assert {one.view for one in examples} == set(beliefs.VIEWS)
    for one in examples:
        planes = set(np.unique(one.classes)) - {beliefs.OTHER, beliefs.SKY, beliefs.GROUND}
        assert planes and planes <= set(beliefs.PLANE_CLASSES[one.view].values())
        assert not one.picture[one.missing].any()


@pytest.mark.parametrize("distortion", [0.0, -0.06])
def test_the_ray_caster_draws_a_box_where_the_engine_projects_it(distortion):
    rotation = rotation_from_angles(-0.7, 0.2, 0.05)
    camera = Camera((PICTURE_PX,) * 2, 220.0, (120.0, 135.0), rotation, distortion=distortion)
    box = Box("outer", (12.0, 14.0, 0.0), (25.0, 30.0, 11.0))
    stage = Stage(np.random.default_rng(0), camera, box, Light(np.ones((6, 3))))
    red, green = (stage.paint(color) for color in np.eye(3)[:2])
    stage.solid(box.low, box.high, (red, green, red))
    picture, heights = render(stage)
    drawn = np.where(np.isnan(heights), 0, 1 + (picture[..., 1] > picture[..., 0]))
    assert (drawn == plane_map(camera, box)).mean() > 0.995


def test_a_mirrored_record_has_its_left_and_right_exchanged(records):
    record = records[records["view"] == beliefs.VIEWS.index("outer")][:1]
    batch = draw_batch([record], np.random.default_rng(0), CPU)
    mirrored, plain = batch.classes[0].numpy(), batch.classes[BATCH - 1].numpy()
    assert np.array_equal(plain, record["classes"][0])
    assert np.array_equal(mirrored == beliefs.LEFT_FACADE, plain[:, ::-1] == beliefs.RIGHT_FACADE)
    assert torch.equal(batch.inputs[0, 10], -batch.inputs[BATCH - 1, 10].flip(1))


def test_a_few_steps_lower_the_loss(trained):
    _, losses = trained
    assert np.mean(losses[-3:]) < 0.9 * np.mean(losses[:3])


def test_opencv_agrees_with_torch(trained, records, tmp_path):
    network, inputs = trained[0].network, records["inputs"][0] / np.float32(127)
    export(network, tmp_path / "cues.onnx")
    maps, views = run(load(tmp_path / "cues.onnx"), inputs)
    with torch.no_grad():
        true_maps, true_views = network(torch.from_numpy(inputs).permute(2, 0, 1)[None])
    assert maps.std((0, 1)).min() > 0.01
    np.testing.assert_allclose(maps, true_maps[0].permute(1, 2, 0), atol=1e-3)
    np.testing.assert_allclose(views, true_views[0], atol=1e-3)


def test_resumed_training_ends_where_unbroken_training_does(records, tmp_path, monkeypatch):
    monkeypatch.setattr("training.fitting._SAVE_STEPS", 2)
    unbroken = list(Trainer(0, CPU).run(lambda step: [records], 4, tmp_path / "unbroken.pt"))
    stopped = Trainer(0, CPU).run(lambda step: [records], 4, tmp_path / "stopped.pt")
    losses = [next(stopped), next(stopped)]
    resumed = Trainer(0, CPU)
    resumed.load(tmp_path / "stopped.pt")
    losses += resumed.run(lambda step: [records], 4, tmp_path / "stopped.pt")
    assert losses == pytest.approx(unbroken, rel=1e-5)


def test_examples_on_disk_are_not_made_again(tmp_path):
    (first,) = Examples(tmp_path, 0, 2).shards_at(0)
    (file,) = tmp_path.iterdir()
    written = file.stat().st_mtime_ns
    (second,) = Examples(tmp_path, 0, 2).shards_at(10_000)
    assert len(first) == 2 and np.array_equal(first, second)
    assert file.stat().st_mtime_ns == written


def test_the_command_trains_exports_and_resumes(tmp_path, capsys):
    output = tmp_path / "cues.onnx"
    arguments = ["--examples", "2", "--folder", str(tmp_path), "-o", str(output), "--steps"]
    main([*arguments, "2"])
    first = output.read_bytes()
    main([*arguments, "1"])
    assert capsys.readouterr().out.count("after 2 steps") == 2
    assert output.read_bytes() == first


@pytest.mark.parametrize("bad", [["--steps", "0"], ["--seed", "-1"], ["-o", "cues.png"]])
def test_the_command_refuses_bad_options_before_any_work(bad, tmp_path):
    with pytest.raises(SystemExit, match="2"):
        main(["--folder", str(tmp_path), "-o", str(tmp_path / "cues.onnx"), *bad])
    assert not any(tmp_path.iterdir())
