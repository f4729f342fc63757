"""Inpainting, extension and clutter, through the API and the commands."""

from dataclasses import replace

import cv2
import numpy as np
import pytest
from PIL import Image
from support import read_image, run_bpi

from bpi import api
from bpi.engine.model.plane_map import plane_map
from bpi.engine.solving import make_scenery
from bpi.engine.surfaces import inpaint


def solution_of(shot, **options):
    return api.infer(shot.photo, program=shot.program, **options)


def blob(shape):
    """Across the far wall and several planes, plus a thin line and a speck on the frame's edge."""
    mask = np.zeros(shape[:2], np.uint8)
    height, width = mask.shape
    cv2.ellipse(mask, (width // 2, height // 2), (width // 9, height // 4), 30, 0, 360, 1, -1)
    cv2.line(mask, (0, height - 5), (width - 1, 9), 1, 2)
    mask[:4, :4] = 1
    return mask > 0


@pytest.mark.parametrize("kind", ["corridor", "building"])
def test_inpainting_changes_only_the_mask_and_beats_a_smear(kind, request):
    shot = request.getfixturevalue(kind)
    mask = blob(shot.pixels.shape)
    filled = inpaint(solution_of(shot).photo.without(mask), shot.program)
    assert filled.missing is None
    assert np.array_equal(filled.pixels[~mask], shot.pixels[~mask])
    smear = cv2.inpaint(shot.pixels, mask.view(np.uint8), 3, cv2.INPAINT_TELEA)
    ours, theirs = (cv2.absdiff(each, shot.pixels)[mask].mean() for each in (filled.pixels, smear))
    assert ours < theirs


def test_the_inpaint_command_never_reads_what_the_mask_covers(corridor, tmp_path):
    mask = blob(corridor.pixels.shape)
    Image.fromarray(mask).save(tmp_path / "mask.png")
    Image.fromarray(np.where(mask[..., None], np.uint8(255), corridor.pixels)).save(
        tmp_path / "b.png"
    )
    outputs = []
    for photo in (corridor.photo, tmp_path / "b.png"):
        done = run_bpi(
            "inpaint", photo, "--mask", tmp_path / "mask.png", "-o", tmp_path / "out.png"
        )
        assert done.returncode == 0, done.stderr
        outputs.append(read_image(tmp_path / "out.png"))
    assert np.array_equal(*outputs)
    assert np.array_equal(outputs[0][~mask], corridor.pixels[~mask])


def test_a_mask_takes_a_thing_out_of_the_photo_and_the_textures(corridor):
    photo = solution_of(corridor).photo
    width, height = photo.size
    mask = np.zeros((height, width), bool)
    mask[height // 2 :, width // 3 : width // 3 + 14] = True
    marked = replace(photo, pixels=np.where(mask[..., None], np.uint8([0, 255, 0]), photo.pixels))

    def green(scenery):
        images = [scenery.photo, *(surface.texture for surface in scenery.box)]
        return sum(int((each[..., 1] > each[..., ::2].max(-1) + 100.0).sum()) for each in images)

    assert green(make_scenery(marked, corridor.program, relief=None)) > mask.sum()
    assert green(make_scenery(marked.without(mask), corridor.program)) == 0


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["inpaint"], "give a mask"),
        (["extend"], "nothing to extend"),
        (["extend", "--taller", "2"], "only a building"),
        (["extend", "--pad", "nan"], "pad must be"),
    ],
)
def test_an_edit_that_cannot_be_done_is_refused(arguments, cause, corridor, tmp_path):
    output = tmp_path / "out.png"
    done = run_bpi(*arguments, corridor.photo, "--program", corridor.program_file, "-o", output)
    assert done.returncode == 2
    assert cause in done.stderr
    assert not output.exists()


def test_padding_keeps_the_photo_in_the_middle_and_leaves_no_void(corridor):
    wide = api.extend(solution_of(corridor), pad=0.25)
    y, x = (round(side / 4) for side in corridor.pixels.shape[:2])
    assert np.array_equal(wide[y:-y, x:-x], corridor.pixels)
    assert wide.any(-1).all()


def test_a_taller_building_keeps_its_ground_floor_and_grows_the_canvas(building, tmp_path):
    output = tmp_path / "tall.png"
    done = run_bpi(
        "extend", building.photo, "--program", building.program_file, "--taller", 2.5, "-o", output
    )
    assert done.returncode == 0, done.stderr
    tall, (height, width) = read_image(output), building.pixels.shape[:2]
    assert len(tall) > height
    assert tall.any(-1).all()
    camera, box = building.program.camera, building.program.box
    ground_floor = plane_map(camera, replace(box, high=(*box.high[:2], 2.0))) > 0
    places = range(tall.shape[1] - width + 1)
    assert (
        min(
            cv2.absdiff(tall[-height:, x : x + width], building.pixels)[ground_floor].mean()
            for x in places
        )
        < 1
    )


def test_clutter_is_what_breaks_the_lattice(building):
    solution = solution_of(building)
    camera, plane = building.program.camera, building.program.box.plane("right")
    low, size = np.array(plane.low), np.subtract(plane.high, plane.low)
    ends = camera.project(plane.to_world(low + size * np.array([[0.45, 0.3], [0.5, 0.8]])))
    pole = (
        cv2.line(np.zeros(building.pixels.shape[:2], np.uint8), *map(tuple, ends.astype(int)), 1, 5)
        > 0
    )
    pixels = np.where(pole[..., None], np.uint8([10, 110, 10]), building.pixels)
    found = api.find_clutter(replace(solution, photo=replace(solution.photo, pixels=pixels)))
    assert found[pole].mean() > 0.8
    assert api.find_clutter(solution)[pole].mean() < 0.2


def test_a_photo_with_almost_nothing_left_is_still_filled(corridor):
    mask = np.indices(corridor.pixels.shape[:2]).sum(0) % 2 == 0
    filled = inpaint(solution_of(corridor).photo.without(mask), corridor.program).pixels
    assert np.array_equal(filled[~mask], corridor.pixels[~mask])
    assert cv2.absdiff(filled, corridor.pixels)[mask].mean() < 25
