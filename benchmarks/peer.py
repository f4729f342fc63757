"""PyPatchMatch, the fill that ours is measured against."""

import numpy as np

from bpi.engine.errors import InputError
from bpi.engine.model.photo import Photo
from bpi.engine.types import Array


def pypatchmatch(photo: Photo, patch_size: int) -> Array:
    try:
        from patchmatch import patch_match
    except ImportError:
        raise InputError("this metric needs its peer: pip install pypatchmatch==2.2.0") from None
    assert photo.missing is not None
    return patch_match.inpaint(photo.pixels, photo.missing.astype(np.uint8), patch_size=patch_size)
