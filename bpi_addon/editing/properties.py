"""What the add-on keeps in a .blend: on each box, its program and how it was made."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import bpy
from bpy.props import (
    BoolProperty,
    CollectionProperty,
    EnumProperty,
    FloatProperty,
    FloatVectorProperty,
    IntProperty,
    PointerProperty,
    StringProperty,
)

from ...engine.loading import FOCAL_RANGE_MM
from ...engine.motion.video_options import (
    DEFAULT_FRAMES,
    FPS_RANGE,
    MAX_FRAMES,
    MAX_HANDHELD,
    MAX_STRENGTH,
)
from ...engine.solving import MAX_SEED
from ..building.render_settings import set_frame_rate
from .size_properties import SizeProperties

VERSION = 1
"""Of `BoxProperties`. A .blend stores an enum's number, so items keep theirs forever."""

_RELATIVE: Any = {"PATH_SUPPORTS_BLEND_RELATIVE"} if bpy.app.version >= (4, 5) else set()

PATH_ITEMS = (
    ("step-in", "Step In", "Walk forward", 0),
    ("step-back", "Step Back", "Walk backward, from the photo or up to it", 1),
    ("back-pan-tilt", "Back, Pan and Tilt", "Walk backward while turning and looking up", 2),
    ("slide", "Slide", "Move sideways, facing the same way", 9),
    ("orbit", "Orbit", "Circle the subject", 3),
    ("crane", "Crane", "Rise while keeping the subject in frame", 4),
    ("dolly-zoom", "Dolly Zoom", "Walk forward while the lens widens", 5),
    ("loop", "Loop", "Walk down an endless corridor, for a video that repeats with no jump", 6),
    ("curve", "Along a Curve", "Follow a curve of your own", 7),
    ("views", "Through Saved Views", "Go from the photo's view through each that you save", 8),
)

HANDLE_ITEMS = (
    ("NONE", "Off", "Hide the handles, and show the textured box", 0),
    ("BOX", "Edges", "Drag the box's edges and corners over the photo", 1),
    ("LATTICES", "Repeats", "Set how each plane repeats, over the photo", 2),
    ("THINGS", "Things", "Lift, flatten and place what stands before the box, over the photo", 3),
)


class SolveOptions:
    """What the user knows about a photo. Both the import operator and each box have these.

    The operator forgets them, or a dropped photo would get the last one's lens, unseen.
    """

    view: EnumProperty(
        name="View",
        description="Say where the camera stands",
        items=(
            ("AUTO", "Automatic", "Choose from the photo", 0),
            ("INNER", "Inside", "Fit a corridor or a room", 1),
            ("OUTER", "Building", "Fit two facades that meet at a corner", 2),
            ("FLAT", "Flat", "Fit a single wall or facade", 3),
        ),
        options={"SKIP_SAVE"},
    )
    focal: FloatProperty(
        name="Focal Length",
        description="Keep this 35 mm equivalent focal length. At 0 it is found from the photo",
        min=0.0,
        max=FOCAL_RANGE_MM[1],
        step=100,
        precision=1,
        unit="CAMERA",
        options={"SKIP_SAVE"},
    )
    known_length: EnumProperty(
        name="Known Length",
        description="Set the scale from one measurement",
        items=(
            ("NONE", "None", "Assume that the photo was taken at eye height, 1.6 m", 0),
            ("EYE", "Camera Height", "Give the camera's height above the floor", 1),
            ("WIDTH", "Width", "Give the width of the corridor, or of the right or only facade", 2),
            ("DEPTH", "Depth", "Give the distance to the far wall, or along the left facade", 3),
            ("HEIGHT", "Height", "Give the height of the ceiling or the building", 4),
        ),
        options={"SKIP_SAVE"},
    )
    length: FloatProperty(
        name="Length",
        description="Give the known length",
        default=2.5,
        min=0.001,
        unit="LENGTH",
        options={"SKIP_SAVE"},
    )
    seed: IntProperty(
        name="Seed",
        description="Vary the texture that is made up for what the photo does not show",
        min=0,
        max=MAX_SEED,
        options=set(),
    )
    relief: BoolProperty(
        name="Relief",
        description="Stand furniture, people and columns up as objects. Off, they lie on the box",
        default=True,
        options={"SKIP_SAVE"},
    )
    reflections: BoolProperty(
        name="Find Reflections",
        description="Make a polished floor's reflections follow the camera. Off, they are painted",
        default=True,
        options={"SKIP_SAVE"},
    )


class SavedView(bpy.types.PropertyGroup):
    """A camera's place, in the box's coordinates."""

    location: FloatVectorProperty(subtype="TRANSLATION")
    rotation: FloatVectorProperty(subtype="QUATERNION", size=4, default=(1, 0, 0, 0))
    lens: FloatProperty(
        name="Lens",
        description="Set the focal length in this view",
        default=35.0,
        min=1.0,
        unit="CAMERA",
        options=set(),
    )


def _scene_of(settings: Any) -> bpy.types.Scene:  # noqa: ANN401
    scenes = settings.id_data.users_scene
    return scenes[0] if scenes and bpy.context.scene not in scenes else bpy.context.scene


class BoxProperties(SolveOptions, SizeProperties, bpy.types.PropertyGroup):
    version: IntProperty(description="Layout of these properties; 0 on an object that is no box")
    program: StringProperty(description="The box program, as the text of a program.json")
    candidate: IntProperty(description="Rank of the program among the readings of the photo")
    text: PointerProperty(type=bpy.types.Text, description="The program as text, being edited")
    guides: StringProperty(description="What is pinned and marked, as the text of a guides.json")
    handles: EnumProperty(description="Which handles show over the photo", items=HANDLE_ITEMS)
    mask_canvas: PointerProperty(type=bpy.types.Image, description="White on what to remove")
    subject_canvas: PointerProperty(type=bpy.types.Image, description="White on the subject")
    lift_canvas: PointerProperty(type=bpy.types.Image, description="White on what to stand up")
    photo: StringProperty(
        name="Photo",
        description="Read this photo or fSpy project when solving again",
        subtype="FILE_PATH",
        options=_RELATIVE,
    )
    mask: StringProperty(
        name="Remove",
        description="Leave out and fill in what is white in this image",
        subtype="FILE_PATH",
        options=_RELATIVE,
    )
    subject: StringProperty(
        name="Subject",
        description="Fit the box to what is white in this image",
        subtype="FILE_PATH",
        options=_RELATIVE,
    )
    depth_map: StringProperty(
        name="Depth Map",
        description="Take depth from this image or .npy file, as a depth tool wrote it",
        subtype="FILE_PATH",
        options=_RELATIVE,
    )
    depth_model: StringProperty(
        name="Depth Model",
        description="Take depth from this ONNX network, in place of that in the preferences",
        subtype="FILE_PATH",
        options=_RELATIVE,
    )
    path: EnumProperty(
        name="Path", description="Choose how the camera moves", items=PATH_ITEMS, options=set()
    )
    frames: IntProperty(
        name="Frames",
        description="Set how many frames the move takes",
        default=DEFAULT_FRAMES,
        min=1,
        max=MAX_FRAMES,
        options=set(),
    )
    strength: FloatProperty(
        name="Strength",
        description="Scale the move. At 1 it goes as far as the photo supports",
        default=1.0,
        min=0.0,
        max=MAX_STRENGTH,
        subtype="FACTOR",
        options=set(),
    )
    framing: EnumProperty(
        name="Framing",
        description="Choose whether the move shows past the photo's frame",
        items=(
            ("auto", "Automatic", "Show past the frame where what is made up can be trusted", 0),
            ("inside", "Inside the Photo", "Turn, move in and zoom to never show past it", 1),
            ("extend", "Extend", "Make the whole move, whatever it shows", 2),
        ),
        options=set(),
    )
    path_note: StringProperty(description="Why the path that was last set is not the whole move")
    easing: EnumProperty(
        name="Easing",
        description="Choose how the move starts and stops",
        items=(
            ("both", "Ease In and Out", "Start from rest and come to rest", 0),
            ("in", "Ease In", "Start from rest, and end on the move", 1),
            ("out", "Ease Out", "Start on the move, and come to rest", 2),
            ("none", "Steady", "Keep one pace", 3),
        ),
        options=set(),
    )
    handheld: FloatProperty(
        name="Handheld",
        description="Add the sway of a hand to the move. The seed varies it",
        min=0.0,
        max=MAX_HANDHELD,
        subtype="FACTOR",
        options=set(),
    )
    fps: FloatProperty(
        name="Frame Rate",
        description="Set the scene's frames a second",
        default=24.0,
        min=FPS_RANGE[0],
        max=FPS_RANGE[1],
        step=100,
        get=lambda self: _scene_of(self).render.fps / _scene_of(self).render.fps_base,
        set=lambda self, value: set_frame_rate(_scene_of(self), value),
        options=set(),
    )
    curve: PointerProperty(
        type=bpy.types.Object,
        name="Curve",
        description="Move the camera along this curve",
        poll=lambda self, candidate: candidate.type == "CURVE",
    )
    aim: EnumProperty(
        name="Look",
        description="Choose where the camera looks from the curve",
        items=(
            ("ahead", "Ahead", "Look along the curve", 0),
            ("subject", "At the Subject", "Keep the building, or the way ahead, in the middle", 1),
            ("photo", "As the Photo", "Keep the photo's direction", 2),
        ),
        options=set(),
    )
    views: CollectionProperty(type=SavedView)


def stored(holder: bpy.types.Object) -> Any:  # noqa: ANN401
    """An object's `BoxProperties`, which type checkers cannot know of."""
    return holder.bpi  # type: ignore[attr-defined]


def register() -> None:
    bpy.utils.register_class(SavedView)
    bpy.utils.register_class(BoxProperties)
    bpy.types.Object.bpi = PointerProperty(type=BoxProperties)  # type: ignore[attr-defined]


def unregister() -> None:
    del bpy.types.Object.bpi  # type: ignore[attr-defined]
    bpy.utils.unregister_class(BoxProperties)
    bpy.utils.unregister_class(SavedView)


@contextmanager
def available() -> Iterator[None]:
    """Have the properties for a while, with or without the add-on. Their values stay after."""
    if hasattr(bpy.types.Object, "bpi"):
        yield
        return
    register()
    try:
        yield
    finally:
        unregister()
