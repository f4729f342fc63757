"""Photo Box: one photo to a textured box, a matched camera and a fly-through.

Blender calls these two. They import inside, so that `bpi.api` and the command line load no bpy
until they need it.
"""


def register() -> None:
    from . import operators, panels
    from .bpi_addon import preferences
    from .bpi_addon.editing import masks, origin, properties

    for part in (preferences, properties, masks, origin, operators, panels):
        part.register()


def unregister() -> None:
    from . import operators, panels
    from .bpi_addon import preferences
    from .bpi_addon.editing import masks, origin, properties

    for part in (panels, operators, origin, masks, properties, preferences):
        part.unregister()
