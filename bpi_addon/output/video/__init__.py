"""Rendering the scene's animation to a video or a folder of frames, in a child Blender.

The child works on a saved copy. So the artist keeps working, no setting of theirs is touched, and
a crash costs only the render. A render within a window is not safe: its thread frees an image
while the viewport is making a texture of it.
"""

from .cautions import cautions
from .parent import VideoRender, render_video

__all__ = ["VideoRender", "cautions", "render_video"]
