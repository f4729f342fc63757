"""A short way to write trees of stock shader nodes."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import bpy

from ..overrides import assign

Socket = bpy.types.NodeSocket
Value = Socket | float | Sequence[float]

_COLUMN_PX = 220
_ROW_PX = 230


class Nodes:
    """Adds nodes by type and reaches sockets by position, since names are translated."""

    def __init__(self, tree: bpy.types.NodeTree) -> None:
        self.tree = tree

    def add(self, kind: str, *inputs: Value | None, **settings: object) -> Any:  # noqa: ANN401
        """A node whose first inputs are linked or set; None leaves one alone."""
        node = self.tree.nodes.new(kind)
        assign(node, **settings)
        for socket, value in zip(node.inputs, inputs, strict=False):
            if value is not None:
                self.feed(socket, value)
        return node

    def feed(self, socket: Any, value: Value) -> None:  # noqa: ANN401
        if isinstance(value, Socket):
            self.tree.links.new(value, socket)
        else:
            socket.default_value = value

    def math(self, operation: str, *inputs: Value, clamp: bool = False) -> Socket:
        return self.add("ShaderNodeMath", *inputs, operation=operation, use_clamp=clamp).outputs[0]

    def vector(self, operation: str, *inputs: Value) -> Socket:
        node = self.add("ShaderNodeVectorMath", *inputs, operation=operation)
        return node.outputs[int(operation in ("DOT_PRODUCT", "DISTANCE", "LENGTH"))]

    def ramp(self, value: Socket, zero_at: float, one_at: float) -> Socket:
        """0 to 1 as `value` goes from `zero_at` to `one_at`, and level beyond."""
        slope = 1 / (one_at - zero_at)
        return self.math("MULTIPLY_ADD", value, slope, -zero_at * slope, clamp=True)

    def mix(self, factor: Value, first: Value, second: Value) -> Socket:
        return self.add("ShaderNodeMixRGB", factor, first, second).outputs[0]

    def emission(self, color: Value) -> Socket:
        return self.add("ShaderNodeEmission", color).outputs[0]

    def mix_shaders(self, factor: Value, first: Socket, second: Socket) -> Socket:
        return self.add("ShaderNodeMixShader", factor, first, second).outputs[0]

    def image(self, image: bpy.types.Image, at: Socket | None = None, **settings: object) -> Socket:
        """The image's color at the given coordinates, or at the mesh's UVs."""
        settings = {"extension": "EXTEND", **settings}
        return self.add("ShaderNodeTexImage", at, image=image, **settings).outputs[0]

    def arrange(self) -> None:
        """Lay the nodes out in columns, each to the left of all that it feeds."""
        nodes = {node: index for index, node in enumerate(self.tree.nodes)}
        links = [(nodes[link.from_node], nodes[link.to_node]) for link in self.tree.links]
        depths = [0] * len(nodes)
        while late := [link for link in links if depths[link[0]] <= depths[link[1]]]:
            for source, target in reversed(late):
                depths[source] = max(depths[source], depths[target] + 1)
        filled: dict[int, int] = defaultdict(int)
        places: list[int] = []
        for depth in depths:
            places += -depth * _COLUMN_PX, -filled[depth] * _ROW_PX
            filled[depth] += 1
        # All at once, since Blender goes over the whole tree after each single change.
        self.tree.nodes.foreach_set("location", places)
        self.tree.nodes.foreach_set("select", [False] * len(nodes))


def new_group(
    name: str, inputs: dict[str, str], outputs: dict[str, str]
) -> tuple[Nodes, list[Socket], list[Socket]]:
    """A shader node group with the named sockets of the given types, and its inner ends."""
    tree = bpy.data.node_groups.new(name, "ShaderNodeTree")
    for side, sockets in (("INPUT", inputs), ("OUTPUT", outputs)):
        for label, kind in sockets.items():
            tree.interface.new_socket(label, in_out=side, socket_type=f"NodeSocket{kind}")  # type: ignore[arg-type]
    nodes = Nodes(tree)
    given, results = nodes.add("NodeGroupInput"), nodes.add("NodeGroupOutput")
    return nodes, list(given.outputs)[: len(inputs)], list(results.inputs)[: len(outputs)]
