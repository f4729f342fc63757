"""Color configurations other than Blender's, which is read once, as it starts."""

import os
import subprocess
import sys

import pytest
from support import psnr, read_image

from bpi.engine.worker import protocol

SCRIPT = """
import os, sys
from pathlib import Path
import bpy, bpi
from bpi import api
from bpi.bpi_addon.building.color_config import color_warnings
from bpi.bpi_addon.building.render_settings import set_unlit_cycles
from bpi.bpi_addon.importing import add_box
from bpi.engine.worker import protocol

folder = Path(sys.argv[1])
bpy.ops.wm.read_homefile(use_empty=True)
bpi.register()
scene = bpy.context.scene
box = add_box(scene, protocol.fetch(folder, "outcome"), true_colors=True)
set_unlit_cycles(scene)
scene.render.filepath = str(folder / "still.png")
bpy.ops.render.render(write_still=True)
api.export_box(scene, box, folder / "a.glb")
(folder / "warnings").write_text("".join(color_warnings()))
os._exit(0)
"""

# A studio's own: nothing in it has a name of Blender's, and its first view is not a plain one.
HOME_MADE = """
ocio_profile_version: 2
roles: {default: light, scene_linear: light, data: numbers, color_picking: paint}
displays:
  Monitor:
    - !<View> {name: Graded, colorspace: dark}
    VIEW
colorspaces:
  - !<ColorSpace> {name: light}
  - !<ColorSpace> {name: numbers, isdata: true}
  - !<ColorSpace> {name: dark, to_scene_reference: !<ExponentTransform> {value: 1.2}}
  - !<ColorSpace>
    name: paint
    to_scene_reference: !<ExponentWithLinearTransform> {gamma: 2.4, offset: 0.055}
"""
CONFIGS = {
    "studio": "ocio://studio-config-latest",
    "home-made": HOME_MADE.replace("VIEW", "- !<View> {name: Proof, colorspace: paint}"),
    "no plain view": HOME_MADE.replace("VIEW", ""),
}


@pytest.mark.parametrize("name", CONFIGS)
def test_the_photo_keeps_its_colors_or_a_warning_says_why_not(corridor, tmp_path, name):
    config = CONFIGS[name]
    if "\n" in config:
        (tmp_path / "config.ocio").write_text(config)
        config = str(tmp_path / "config.ocio")
    protocol.store(tmp_path, "outcome", corridor.outcome)
    command = [sys.executable, "-c", SCRIPT, tmp_path]
    subprocess.run(command, check=True, env=os.environ | {"OCIO": config})
    is_true = psnr(read_image(tmp_path / "still.png"), corridor.pixels) > 45
    warned = "colors will shift" in (tmp_path / "warnings").read_text()
    assert (is_true, warned) == (name != "no plain view", name == "no plain view")
