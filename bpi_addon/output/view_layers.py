"""Which of a scene's objects a render has."""

from collections.abc import Iterator

import bpy


def rendered_layer(scene: bpy.types.Scene) -> bpy.types.ViewLayer:
    """The one that the artist is looking at, unless only another is set to render."""
    layers = [bpy.context.view_layer] * (bpy.context.scene == scene) + list(scene.view_layers)
    return next((layer for layer in layers if layer.use), layers[0])


def objects_in(layer: bpy.types.LayerCollection) -> Iterator[bpy.types.Object]:
    if not layer.collection.hide_render:
        yield from () if layer.exclude else layer.collection.objects
        for child in layer.children:
            yield from objects_in(child)
