"""What a network, or the user's depth map, says of each pixel."""

from ..model.camera import Camera
from ..model.photo import Photo
from .given_depth import with_given_depth
from .maps import Perception
from .network import run_network

__all__ = ["Perception", "perceive"]


def perceive(photo: Photo, camera: Camera) -> Perception:
    """Classes and depth. The camera may be that of a copy of any size."""
    perception = run_network(photo, camera)
    return perception if photo.depth is None else with_given_depth(perception, photo)
