"""The scene generator: its truth must be what it renders."""

import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import bpy
import numpy as np
import pytest

from benchmarks.labels import Sample, read_labels
from benchmarks.lattice import METRICS, same_lattice
from benchmarks.second_view import second_camera
from bpi.engine.formats import program_from_json, program_to_json
from bpi.engine.inference.lattice import find_lattices
from bpi.engine.loading import load_photo
from bpi.engine.model.box import PLANE_LABELS
from bpi.engine.model.camera import rotation_from_angles
from bpi.engine.model.plane_map import plane_map
from tools.scenes import KINDS, generate, render, samples, write_folder
from tools.scenes.model import Finish, Model

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize("kind", KINDS)
def test_a_seed_gives_one_scene_at_any_size(kind):
    small, large, other = generate(kind, 1, 320), generate(kind, 1, 640), generate(kind, 2, 320)
    assert np.array_equal(small.model.corners(), large.model.corners())
    assert small.program.box == large.program.box != other.program.box


@pytest.mark.parametrize("kind", KINDS)
def test_the_truth_is_a_valid_program_whose_box_is_in_view(kind):
    for seed in range(5):
        program = generate(kind, seed, 96).program
        assert program_from_json(program_to_json(program)).box == program.box
        assert (plane_map(program.camera, program.box) > 0).mean() > 0.1


def test_any_camera_sees_the_planes_where_the_engine_projects_them():
    scene, model = generate("corridor", 0, 160), Model()
    box = scene.program.box
    colors = {"left": (1, 0, 0), "right": (0, 1, 0), "floor": (0, 0, 1), "ceiling": (1, 1, 0)}
    for plane in box.planes:
        model.cover(plane, colors.get(plane.name, (0, 1, 1)), Finish(glow=2))
    camera = replace(
        scene.program.camera,
        position=(0.2, -2.0, 1.1),
        rotation=rotation_from_angles(0.2, -0.1, 0.15),
        principal_point=(60.0, 70.0),
    )
    lit, labels = render(replace(scene, model=model), camera) > 128, plane_map(camera, box)
    for name, color in colors.items():
        shown, expected = (lit == color).all(-1), labels == PLANE_LABELS[name]
        assert (shown & expected).sum() > 0.9 * (shown | expected).sum()


def test_rendering_repeats_exactly_and_leaves_nothing_in_blender():
    before, scene = set(bpy.data.user_map()), generate("street", 0, 64)
    assert np.array_equal(render(scene), render(scene))
    assert set(bpy.data.user_map()) == before


def test_a_distorting_lens_is_refused():
    scene = generate("room", 0, 64)
    with pytest.raises(ValueError, match="distortion"):
        render(scene, replace(scene.program.camera, distortion=-0.1))


def test_the_command_writes_a_folder_whose_lattices_are_found(tmp_path):
    command = "-m", "tools.scenes", "corridor", "--seed", "4", "--count", "1", "-o", tmp_path
    subprocess.run([sys.executable, *command], cwd=ROOT, check=True, capture_output=True)
    (sample,) = map(Sample, read_labels(tmp_path))
    assert set(np.unique(sample.truth)) == {1, 2, 3, 4, 5}
    assert sample.hole.mean() == pytest.approx(0.03, abs=0.002)
    figures = METRICS[0].measure(sample)
    assert figures["right"] == figures["repeating"] == 4
    assert figures["invented"] == 0


def test_a_furnished_folder_has_true_depth_things_that_stand_and_a_second_view(tmp_path):
    write_folder(tmp_path, "furnished", range(1), 200)
    (sample,), (pair,) = (map(Sample, read_labels(tmp_path / name)) for name in ("", "pairs"))
    camera = generate("furnished", 0, 200).program.camera
    pixels = np.array(sample.label.fields["standing"])
    x, y = np.moveaxis(pixels.astype(int), -1, 0)
    tops, feet = (camera.position + camera.rays(pixels) * sample.depth[y, x, None]).swapaxes(0, 1)
    assert len(tops) > 1 and tops[:, 2].min() > 0.3 and np.abs(feet[:, 2]).max() < 0.025
    assert np.linalg.norm((tops - feet)[:, :2], axis=1).max() < 1

    points, second = (
        np.array(pair.label.fields["points"]),
        second_camera(pair, camera, 1, camera.size),
    )
    there = second.project(camera.position + camera.rays(points[:, :2]) * points[:, 2:])
    seen = second.contains(there)
    other = load_photo(tmp_path / "pairs" / pair.label.fields["second"]).pixels.astype(int)
    colors = pair.photo.pixels[tuple(points[seen, 1::-1].astype(int).T)]
    moved, unmoved = (other[tuple(at[seen, 1::-1].astype(int).T)] for at in (there, points))
    assert np.abs(moved - colors).mean() < 0.5 * np.abs(unmoved - colors).mean()


@pytest.mark.parametrize(
    ("name", "build"), [("corridor", samples.hotel_corridor), ("building", samples.corner_house)]
)
def test_a_sample_shows_the_lattices_of_its_scene(name, build):
    truth, photo = build().program, load_photo(ROOT / "samples" / f"{name}.jpg")
    assert photo.focal_mm == pytest.approx(truth.camera.focal_mm)
    found = find_lattices(photo, truth.camera, truth.box)
    found = [lattice for lattice in found if lattice.plane != "far"]
    for lattice, true in zip(found, truth.lattices, strict=True):
        assert same_lattice(np.array(lattice.vectors), np.array(true.vectors)), lattice
