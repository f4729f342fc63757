"""A box for other programs: as GLB, FBX, OBJ or USDZ, or its textures as images."""

import io
import re
import shutil
import zipfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import redirect_stdout
from dataclasses import dataclass
from pathlib import Path
from typing import Any, get_args

import bpy

from ...engine.errors import InputError
from ...engine.formats.files import Textures, check_file_output, check_folder_output, staged_folder
from ...engine.types import StrPath
from ..building.collection import camera_of, parts_of
from ..building.images import file_name, png_bytes
from ..building.materials import TILE_LABEL
from ..building.mesh import mesh_of
from ..editing.animation import has_path, has_zoom
from ..editing.boxes import program_of
from ..editing.resizing import is_stale
from ..overrides import assign
from ..requests import files_of
from .baking import Baker, plain_name
from .export_scene import export_scene
from .glb_time import stretch_time
from .tile_baking import baked_image

_VISIBLE_SHIFT = 0.002  # Of the long side: two pixels in a thousand.


@dataclass(frozen=True)
class _Format:
    name: str
    operator: str
    options: Mapping[str, object]
    """Those that this Blender's operator does not have are left out."""
    remedy: str = "use a build from blender.org"


_ADD_ON = "enable its add-on under Preferences > Add-ons"
_FORMATS = {
    ".glb": _Format(
        "GLB",
        "export_scene.gltf",
        {
            "export_format": "GLB",
            "use_active_scene": True,
            "export_cameras": True,
            "export_normals": False,  # Nothing is lit, and with them no triangles share a corner.
            "export_animation_mode": "ACTIVE_ACTIONS",
            "export_anim_slide_to_zero": True,
        },
        _ADD_ON,
    ),
    ".fbx": _Format(
        "FBX",
        "export_scene.fbx",
        {
            "path_mode": "COPY",
            "embed_textures": True,
            "apply_scale_options": "FBX_SCALE_UNITS",  # Or an engine shows each scale as 100.
            "bake_anim_use_all_actions": False,
            "bake_anim_use_nla_strips": False,
            "bake_anim_force_startend_keying": False,
            "bake_anim_simplify_factor": 0.0,
        },
        _ADD_ON,
    ),
    ".obj": _Format("OBJ", "wm.obj_export", {"path_mode": "STRIP"}),
    ".usdz": _Format(
        "USDZ",
        "wm.usd_export",
        {
            "export_animation": True,
            "export_textures": True,
            "export_textures_mode": "NEW",
            "export_custom_properties": False,
            "convert_world_material": False,
            "convert_orientation": True,  # Phones take Y to be up, whatever the file says.
            "export_global_forward_selection": "NEGATIVE_Z",
            "export_global_up_selection": "Y",
        },
    ),
}


def export_box(
    scene: bpy.types.Scene,
    box: bpy.types.Object,
    path: StrPath,
    suffixes: tuple[str, ...] = tuple(_FORMATS),
    textures: Textures = "png",
) -> list[str]:
    """Write the box with baked textures, and its camera with any animation, as the suffix says.

    Returns a warning for each thing that the format cannot carry.
    """
    if textures not in get_args(Textures):
        raise InputError(
            f"textures must be one of {', '.join(get_args(Textures))}, not {textures!r}"
        )
    program_of(box)
    inputs = files_of(box)
    check_file_output(path, suffixes, inputs)
    path, suffix = Path(path), Path(path).suffix.lower()
    exporter, is_obj = _exporter(_FORMATS[suffix]), suffix == ".obj"
    losses = []
    if textures == "webp" and suffix != ".glb":
        textures = "jpeg"
        losses.append(f"{_FORMATS[suffix].name} has no WebP, so its textures are JPEG")
    baker = Baker(textures, suffix == ".glb", f"{plain_name(path.stem)}_" if is_obj else "", is_obj)
    with (
        staged_folder(path.parent) as scratch,
        export_scene(scene, box, baker, not is_obj) as stage,
    ):
        # Exporters insist on lower case, and an OBJ's readers end its .mtl's name at these.
        written = scratch / (re.sub(r"[\s#]", "_", path.stem) + suffix)
        base = stage.render.fps_base
        if suffix == ".glb":
            stage.render.fps_base = 1
        if suffix == ".fbx" and stage.camera:
            _fit_across(stage)
        exporter(written)
        if not _is_whole(written, stage):
            raise OSError(f"{path}: could not be written whole; is the disk full?")
        if base != stage.render.fps_base:
            stretch_time(written, base)
        written.rename(scratch / path.name)
        for file in baker.files if is_obj else ():
            check_file_output(path.with_name(file.name), (file.suffix,), inputs)
            shutil.copyfile(file, scratch / file.name)
    return [*losses, *_losses(box, _FORMATS[suffix].name, baker.unbaked)]


def export_textures(box: bpy.types.Object, folder: StrPath) -> list[Path]:
    """Write each surface's rectified, filled texture and its tiles as PNGs named after them."""
    program_of(box)
    check_folder_output(folder)
    materials = [slot.material for part in parts_of(box) for slot in part.material_slots]
    images = dict.fromkeys(filter(None, [*map(baked_image, materials), *_tiles(box)]))
    with staged_folder(folder) as scratch:
        for image in images:
            (scratch / file_name(image)).write_bytes(png_bytes(image))
    return [Path(folder, file_name(image)) for image in images]


def _exporter(kind: _Format) -> Callable[[Path], None]:
    """A function that writes the context's scene to a path."""
    module, name = kind.operator.split(".")
    if name not in dir(getattr(bpy.ops, module)):
        raise InputError(f"this Blender has no {kind.name} exporter; {kind.remedy}")
    operator = getattr(getattr(bpy.ops, module), name)
    known = operator.get_rna_type().properties
    options = {key: value for key, value in kind.options.items() if key in known}

    def write(path: Path) -> None:
        # Some print the path, and fail on one that a Windows console's code page cannot spell.
        with redirect_stdout(io.StringIO()):
            operator(filepath=str(path), **options)

    return write


def _fit_across(stage: Any) -> None:  # noqa: ANN401
    """The same view with a sensor of the frame's shape, since the FBX exporter ignores its fit."""
    lens, aspect = stage.camera.data, stage.render.resolution_x / stage.render.resolution_y
    width = lens.sensor_width
    if lens.sensor_fit == "VERTICAL" or (lens.sensor_fit == "AUTO" and aspect < 1):
        width = aspect * (lens.sensor_height if lens.sensor_fit == "VERTICAL" else width)
        assign(lens, shift_x=lens.shift_x / aspect, shift_y=lens.shift_y / aspect)
    assign(lens, sensor_fit="HORIZONTAL", sensor_width=width, sensor_height=width / aspect)


def _is_whole(file: Path, stage: bpy.types.Scene) -> bool:
    """Exporters that are written in C++ report success for half a file, or for none."""
    if file.suffix == ".usdz":
        return zipfile.is_zipfile(file)
    if file.suffix == ".obj" and file.exists():
        meshes = [mesh_of(each) for each in stage.objects if each.type == "MESH"]
        text, faces = file.read_bytes(), sum(len(mesh.polygons) for mesh in meshes)
        return text.endswith(b"\n") and text.count(b"\nf ") == faces
    return file.exists()


def _tiles(box: bpy.types.Object) -> list[bpy.types.Image]:
    trees = [each.node_tree for each in box.data.materials if each and each.node_tree]
    nodes = (node for tree in trees for node in tree.nodes if node.label == TILE_LABEL)
    return [image for node in nodes if (image := getattr(node, "image", None))]


def _losses(box: bpy.types.Object, kind: str, unbaked: list[str]) -> Iterator[str]:
    if is_stale(box):
        yield "The textures are stretched over new pins; Refill Textures, then export again"
    if unbaked:
        yield f"No UV-mapped image was found to bake in {', '.join(unbaked)}"
    camera = camera_of(box)
    if camera is None:
        return
    if kind == "OBJ":
        if has_path(box):
            yield "An OBJ cannot hold a camera, so its path is left out"
        return
    if camera.data.type == "PANO":
        yield f"{kind} has no panoramic camera, so it frames the box differently"
    if kind == "GLB" and max(abs(camera.data.shift_x), abs(camera.data.shift_y)) > _VISIBLE_SHIFT:
        yield "A GLB cannot hold lens shift, so its camera frames the box differently"
    if kind == "GLB" and has_zoom(camera):
        yield "A GLB cannot hold a zoom, so its camera keeps one focal length"
