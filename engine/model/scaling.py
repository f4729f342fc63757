"""An image or a map at another size."""

import cv2
import numpy as np

from ..types import Array


def resized(values: Array, shape: tuple[int, ...]) -> Array:
    """At (rows, columns): averaged where that is smaller, interpolated where larger."""
    if values.ndim == 3 and values.shape[2] > 4:  # OpenCV averages no more channels.
        return np.dstack([resized(each, shape) for each in np.moveaxis(values, -1, 0)])
    shrinks = shape[0] <= values.shape[0] and shape[1] <= values.shape[1]
    method = cv2.INTER_AREA if shrinks else cv2.INTER_LINEAR
    return cv2.resize(np.ascontiguousarray(values), (shape[1], shape[0]), interpolation=method)
