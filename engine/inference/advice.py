"""What to tell the user about a result, and what to do about it."""

from ..model.program import DOUBTFUL_BELOW, Program


def advice(program: Program) -> list[str]:
    """Warnings of one line each, the most serious first. A sound result has none."""
    camera = program.camera
    warnings = []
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
