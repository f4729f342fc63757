"""What to tell the user about a result, and what to do about it."""

from dataclasses import replace

from ..model.photo import Photo
from ..model.program import DOUBTFUL_BELOW, Program

_CONTRADICTED = 1.15  # The ratio of two focal lengths that cannot be of one lens.
_LONG_INDOORS_MM = 100.0  # Few photograph a room with a longer lens, and its lines cannot tell.


def with_notes(program: Program, photo: Photo) -> Program:
    """The program with what `advice` should say of the photo, which it does not see."""
    camera, notes = program.camera, list(photo.notes)
    found = camera.focal_mm * (photo.margins.diagonals if photo.margins else 1)
    if photo.focal_mm and camera.focal_source == "lines":
        if not 1 / _CONTRADICTED < found / photo.focal_mm < _CONTRADICTED:
            notes.append(
                f"The EXIF's focal length, {photo.focal_mm:.0f} mm, was ignored, since the photo's "
                f"lines give {found:.0f} mm. It may have been cropped."
            )
    elif camera.focal_source == "exif" and program.view == "inner" and found > _LONG_INDOORS_MM:
        notes.append(
            f"The EXIF's focal length, {found:.0f} mm, is very long for an interior. Set the focal "
            "length if depths look stretched."
        )
    return replace(program, notes=tuple(notes))


def advice(program: Program) -> list[str]:
    """Warnings of one line each, those about the photo's file first. A sound result has none."""
    camera = program.camera
    warnings = list(program.notes)
    if program.confidence < DOUBTFUL_BELOW:
        warnings.append(
            f"Low confidence ({int(program.confidence * 100) / 100:.2f}): the box may be wrong, or "
            "the photo may not show a corridor, room or building. Check the fit; if it is off, "
            "pin its edges with guides, set the view or the focal length, or mark the subject."
        )
    if camera.focal_source == "assumed":
        warnings.append(
            f"The focal length is assumed to be {camera.focal_mm:.0f} mm, since the photo does not "
            "determine it. Set the focal length if depths look stretched or squashed."
        )
    if camera.distortion:
        kind = "Barrel" if camera.distortion < 0 else "Pincushion"
        warnings.append(
            f"{kind} distortion was straightened, so the scene does not match the photo pixel for "
            "pixel. For an exact match, correct the lens in a photo editor first."
        )
    return warnings
