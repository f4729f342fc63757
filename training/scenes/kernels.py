"""The ray caster's inner loops. Rows of solids, paints and layers are as `Stage` writes them."""

import math

import numpy as np
from numba import njit

from bpi.engine.types import Array

from .stage import BLOB, BLOCK, CLOUDS, GRAIN, PATCHES, RIDGE_X, SLOPES, VAULT

NOISE_PX = 256
NOISE_LEVELS = 6

_compiled = njit(cache=True, fastmath=True, error_model="numpy")
_inlined = njit(fastmath=True, error_model="numpy", inline="always")


@_inlined
def _noise(noises: Array, kind: int, u: float, v: float, footprint: float) -> float:
    """A noise of unit deviation, blurred to a footprint in its own pixels."""
    level, kind = 0, kind % len(noises)
    while footprint > 1.5 and level < NOISE_LEVELS - 1:
        footprint, level = footprint / 2, level + 1
    x, y = math.floor(u), math.floor(v)
    a, b, wrap = u - x, v - y, NOISE_PX - 1
    x0, x1, y0, y1 = x & wrap, (x + 1) & wrap, y & wrap, (y + 1) & wrap
    upper = noises[kind, level, y0, x0] * (1 - a) + noises[kind, level, y0, x1] * a
    lower = noises[kind, level, y1, x0] * (1 - a) + noises[kind, level, y1, x1] * a
    return upper * (1 - b) + lower * b


@_inlined
def _gain(x: float) -> float:
    """Much like exp(x), and quicker."""
    return 1 + x + x * x / 2 if x > 0 else 1 / (1 - x + x * x / 2)


@_inlined
def _chance(column: int, row: int, key: int) -> float:
    mixed = (column * 73856093) ^ (row * 19349663) ^ (key * 83492791 + 12345)
    mixed = ((mixed ^ (mixed >> 13)) * 1274126177) & 0xFFFFFFFF
    return ((mixed ^ (mixed >> 16)) & 0xFFFF) / 65536


@_inlined
def _pulses(at: float, width: float, footprint: float) -> float:
    """The share of a footprint that lies on pulses of this width, centered in unit cells."""
    start, end = at - (1 - width + footprint) / 2, at - (1 - width - footprint) / 2
    first, last = math.floor(start), math.floor(end)
    return ((last - first) * width + min(end - last, width) - min(start - first, width)) / footprint


@_compiled
def cast(
    rays: Array, eye: float, solids: Array, windows: Array, noises: Array
) -> tuple[Array, Array, Array]:
    """Each ray's depth, solid (-1 for none) and normal in that solid's own axes.

    The rays start `eye` over the origin. Each solid is tried only within its window of pixels.
    """
    depths = np.full(rays.shape[:2], 1e9, np.float32)
    hits = np.full(rays.shape[:2], -1, np.int32)
    normals = np.zeros(rays.shape, np.float32)
    for index in range(len(solids)):
        x0, y0, z0, x1, y1, z1, _, _, _, shape, ragged, cos, sin = solids[index]
        z0, z1 = z0 - eye, z1 - eye
        rx, ry, rz = 2 / (x1 - x0), 2 / (y1 - y0), 2 / (z1 - z0) if shape == BLOB else 0.0
        cx, cy, cz = (x0 + x1) / 2 * rx, (y0 + y1) / 2 * ry, (z0 + z1) / 2 * rz
        left, top, right, bottom = windows[index]
        leaf = 90 / max(right - left, bottom - top, 40)
        for row in range(top, bottom):
            for column in range(left, right):
                x = cos * rays[row, column, 0] + sin * rays[row, column, 1] + 1e-9
                y = cos * rays[row, column, 1] - sin * rays[row, column, 0] + 1e-9
                z = rays[row, column, 2] + 1e-9
                if shape == BLOCK or shape >= RIDGE_X:
                    ix, iy, iz = 1 / x, 1 / y, 1 / z
                    tx, ty, tz = min(x0 * ix, x1 * ix), min(y0 * iy, y1 * iy), min(z0 * iz, z1 * iz)
                    depth = max(tx, ty, tz)
                    leaves = min(
                        max(x0 * ix, x1 * ix), max(y0 * iy, y1 * iy), max(z0 * iz, z1 * iz)
                    )
                    nx = -math.copysign(1.0, x) if depth == tx else 0.0
                    ny = -math.copysign(1.0, y) if depth == ty and depth != tx else 0.0
                    nz = -math.copysign(1.0, z) if nx == 0 and ny == 0 else 0.0
                    for k in range(4 if shape >= RIDGE_X else 0):
                        a, b, c, d = SLOPES[int(shape) - RIDGE_X, k]
                        a, b, c = a / (x1 - x0), b / (y1 - y0), c / (z1 - z0)
                        speed = a * x + b * y + c * z + 1e-12
                        meets = (d + a * x0 + b * y0 + c * z0) / speed
                        if speed > 0:
                            leaves = min(leaves, meets)
                        elif meets > depth:
                            depth, length = meets, math.sqrt(a * a + b * b + c * c)
                            nx, ny, nz = a / length, b / length, c / length
                    if depth > leaves or depth <= 0 or depth >= depths[row, column]:
                        continue
                elif shape == VAULT:
                    a, c, cz = x * rx, z / (z1 - z0), z0 / (z1 - z0)
                    speed = a * a + c * c
                    nearest = (a * cx + c * cz) / speed
                    inside = 1 - (cx * cx + cz * cz - nearest * nearest * speed)
                    depth = nearest + math.sqrt(max(inside, 0.0) / speed)
                    if inside <= 0 or not 0 < depth < depths[row, column] or depth * z < z0:
                        continue
                    nx, ny, nz = cx - depth * a, 0.0, cz - depth * c
                else:
                    a, b, c = x * rx, y * ry, z * rz
                    speed = a * a + b * b + c * c
                    nearest = (a * cx + b * cy + c * cz) / speed
                    inside = 1 - (cx * cx + cy * cy + cz * cz - nearest * nearest * speed)
                    if inside <= 0:
                        continue
                    depth = nearest - math.sqrt(inside / speed)
                    if depth <= 0 or depth >= depths[row, column] or not z0 <= depth * z <= z1:
                        continue
                    if ragged:
                        fray = _noise(noises, GRAIN, column * leaf + index * 37, row * leaf, 0.0)
                        if inside < ragged * (1 + fray):
                            continue
                    nx, ny, nz = depth * a - cx, depth * b - cy, depth * c - cz
                depths[row, column], hits[row, column] = depth, index
                normals[row, column, 0], normals[row, column, 1] = nx, ny
                normals[row, column, 2] = nz
    return depths, hits, normals


@_inlined
def _painted(
    paints: Array, index: int, layers: Array, noises: Array, at: tuple[float, float, float, float]
) -> tuple[float, float, float]:
    """A paint's color over a footprint: its middle (u, v) and its size."""
    u, v, du, dv = at
    cos, sin, shift = paints[index, 10], paints[index, 11], paints[index, 9]
    u, v = cos * u + sin * v, cos * v - sin * u
    du, dv = abs(cos) * du + abs(sin) * dv, abs(cos) * dv + abs(sin) * du
    red, green, blue = paints[index, 0], paints[index, 1], paints[index, 2]
    for k in range(int(paints[index, 3]), int(paints[index, 4])):
        cover = min(min(v - layers[k, 11], layers[k, 12] - v) / dv + 0.5, 1.0)
        if cover <= 0:
            continue
        cover *= min(min(u - layers[k, 9], layers[k, 10] - u) / du + 0.5, 1.0)
        if cover <= 0:
            continue
        per_u, per_v = 1 / layers[k, 5], 1 / layers[k, 6]
        width, height = min(layers[k, 3] * per_u, 1.0), min(layers[k, 4] * per_v, 1.0)
        b = (v - layers[k, 8]) * per_v + 0.5
        row = math.floor(b)
        a = (u - layers[k, 7]) * per_u + 0.5 + row * layers[k, 18]
        column = math.floor(a)
        da, db = du * per_u, dv * per_v
        cover *= _pulses(a, width, da)
        if cover <= 1e-3:
            continue
        cover *= _pulses(b, height, db) * layers[k, 13]
        if cover <= 1e-3:
            continue
        sharp = min(max(1.5 - max(da, db), 0.0), 1.0)
        if layers[k, 17]:
            radius = math.hypot((a - column - 0.5) / width, (b - row - 0.5) / height)
            edge = (0.5 - radius) / max(da / width, db / height) + 0.5
            cover *= sharp * min(max(edge, 0.0), 1.0) + (1 - sharp) * math.pi / 4
        key = int(layers[k, 16])
        cover *= sharp * (_chance(column, row, key) < layers[k, 15]) + (1 - sharp) * layers[k, 15]
        change = sharp * layers[k, 14] * (2 * _chance(row, column, key + 1) - 1)
        if layers[k, 19]:
            scale = 40 / min(layers[k, 3], layers[k, 4], 8.0)
            jumble = _noise(
                noises,
                PATCHES + key % (len(noises) - PATCHES),
                u * scale,
                v * scale,
                (du + dv) * scale / 2,
            )
            change += layers[k, 19] * jumble
        gain = _gain(change)
        red += cover * (layers[k, 0] * gain - red)
        green += cover * (layers[k, 1] * gain - green)
        blue += cover * (layers[k, 2] * gain - blue)
    su, sv = 1 / paints[index, 7], 1 / paints[index, 8]
    footprint = (du * su + dv * sv) / 2
    mottle = _noise(noises, int(paints[index, 6]), u * su + shift, v * sv + 3 * shift, footprint)
    gain = _gain(paints[index, 5] * mottle)
    return red * gain, green * gain, blue * gain


@_compiled
def shade(
    rays: Array,
    eye: float,
    seen: tuple[Array, Array, Array],
    scene: tuple[Array, Array, Array],
    faces: Array,
    light: Array,
    noises: Array,
    image: Array,
) -> None:
    """Draw what `cast` saw into the image, which holds the sky.

    `light` has the numbers of a `Light` after its faces, then the box's low and high corners.
    """
    (depths, hits, normals), (solids, paints, layers) = seen, scene
    blotches, blotch_m, corners, pools, spacing, fading, x0, _, _, x1, y1, z1 = light
    middle = len(rays) // 2
    across = rays[middle, middle + 1] - rays[middle, middle]
    down = rays[middle + 1, middle] - rays[middle, middle]
    for row in range(rays.shape[0]):
        for column in range(rays.shape[1]):
            index, depth = hits[row, column], depths[row, column]
            if index < 0:
                continue
            cos, sin = solids[index, 11], solids[index, 12]
            wx, wy, wz = rays[row, column, 0], rays[row, column, 1], rays[row, column, 2]
            ray = cos * wx + sin * wy, cos * wy - sin * wx, wz
            dx = cos * across[0] + sin * across[1], cos * across[1] - sin * across[0], across[2]
            dy = cos * down[0] + sin * down[1], cos * down[1] - sin * down[0], down[2]
            x, y, z = depth * ray[0], depth * ray[1], depth * wz + eye
            nx, ny, nz = normals[row, column, 0], normals[row, column, 1], normals[row, column, 2]
            if solids[index, 9] == VAULT:
                size = depth * (abs(dx[0]) + abs(dx[1]))
                around = math.atan2(-nx, -nz) * (x1 - x0) / math.pi + (x0 + x1) / 2
                axis, at = 2, (around, y, size, size / (math.hypot(wx, wz) + 0.01))
            elif BLOCK < solids[index, 9] < VAULT:
                size = depth * (abs(dx[0]) + abs(dx[1]))
                axis, at = 0, ((x * ray[1] - y * ray[0]) + column * size, z, size, size)
            else:
                axis = 2 if nz else 0 if nx else 1
                first, second = 1 if axis == 0 else 0, 1 if axis == 2 else 2
                facing = nx * ray[0] + ny * ray[1] + nz * ray[2] + 1e-9
                slide_x = (nx * dx[0] + ny * dx[1] + nz * dx[2]) / facing
                slide_y = (nx * dy[0] + ny * dy[1] + nz * dy[2]) / facing
                du = abs(dx[first] - ray[first] * slide_x) + abs(dy[first] - ray[first] * slide_y)
                dv = abs(dx[second] - ray[second] * slide_x)
                dv += abs(dy[second] - ray[second] * slide_y)
                at = y if axis == 0 else x, y if axis == 2 else z, depth * du, depth * dv
            red, green, blue = _painted(paints, int(solids[index, 6 + axis]), layers, noises, at)

            scale = 12 / blotch_m
            uneven = _noise(noises, CLOUDS, (x + 0.7 * z) * scale, (y - 0.6 * z) * scale, 0.0)
            change = blotches * uneven + fading * min(y / y1, 1.0)
            if pools:
                wave = abs(y / spacing % 1 - 0.5) * 2
                change += pools * (wave * wave * (3 - 2 * wave) - 0.5) * (0.4 + min(z / z1, 1.0))
            gain = _gain(change)
            if corners:
                side, level = min(abs(x - x0), abs(x1 - x)), min(abs(z), abs(z1 - z))
                gap = max(min(side, level), min(max(side, level), abs(y1 - y)))
                gain *= 1 - corners / (1 + 14 * gap / z1)
            fx, fy, fz = int(nx > 0), 2 + int(ny > 0), 4 + int(nz > 0)
            for channel, color in enumerate((red, green, blue)):
                lit = nx * nx * faces[fx, channel] + ny * ny * faces[fy, channel]
                image[row, column, channel] = color * gain * (lit + nz * nz * faces[fz, channel])
