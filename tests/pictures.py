"""Image files in every form that a camera or an editor saves."""

import struct
import zlib

import numpy as np
import pillow_heif
from PIL import ExifTags, Image, ImageCms

from bpi.engine.loading.exr import EXR_MAGIC

pillow_heif.register_heif_opener()

# What a camera does to an upright scene before it stores it under each EXIF orientation.
_AS_SHOT = {
    2: Image.Transpose.FLIP_LEFT_RIGHT,
    3: Image.Transpose.ROTATE_180,
    4: Image.Transpose.FLIP_TOP_BOTTOM,
    5: Image.Transpose.TRANSPOSE,
    6: Image.Transpose.ROTATE_90,
    7: Image.Transpose.TRANSVERSE,
    8: Image.Transpose.ROTATE_270,
}

P3_FROM_SRGB = np.array([[0.8225, 0.1775, 0], [0.0332, 0.9668, 0], [0.0171, 0.0724, 0.9105]])
_P3_COLORANTS = {
    b"rXYZ": (0.51512, 0.2412, -0.00105),
    b"gXYZ": (0.29198, 0.69225, 0.04189),
    b"bXYZ": (0.1571, 0.06657, 0.78407),
}


def save(path, pixels, orientation=None, lens=None, **options):
    """`pixels` are upright, as an array or an image. `lens` holds EXIF tags by name."""
    image = pixels if isinstance(pixels, Image.Image) else Image.fromarray(pixels)
    if orientation or lens:
        options["exif"] = exif = Image.Exif()
        if orientation:
            exif[ExifTags.Base.Orientation] = orientation
        if lens:
            exif[ExifTags.IFD.Exif] = {ExifTags.Base[name]: value for name, value in lens.items()}
        options["exif"] = exif.tobytes()
    if orientation in _AS_SHOT:
        image = image.transpose(_AS_SHOT[orientation])
    image.save(path, **options)
    return path


def light(pixels):
    level = pixels / 255
    return np.where(level > 0.04045, ((level + 0.055) / 1.055) ** 2.4, level / 12.92)


def levels(light):
    level = np.where(light > 0.0031308, 1.055 * light ** (1 / 2.4) - 0.055, 12.92 * light)
    return (255 * level).round().astype(np.uint8)


def srgb_profile():
    return ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()


def p3_profile():
    """sRGB's profile with the colorants of Display P3, which has the same curve."""
    profile = bytearray(srgb_profile())
    for tag, xyz in _P3_COLORANTS.items():
        (start,) = struct.unpack_from(">I", profile, profile.index(tag) + 4)
        struct.pack_into(">3i", profile, start + 8, *(round(value * 65536) for value in xyz))
    return bytes(profile)


def ink_profile(lightness):
    """A press whose black prints as a neutral of this L*, and whose other inks leave no mark."""
    ramp = bytes(range(256))
    corners = bytes([255, 128, 128, round(2.55 * lightness), 128, 128]) * 8
    identity = struct.pack(">9i", *(65536 * np.eye(3, dtype=int)).ravel())
    table = b"mft1" + bytes([0, 0, 0, 0, 4, 3, 2, 0]) + identity + ramp * 4 + corners + ramp * 3
    header = bytearray(srgb_profile()[:128])
    header[:24] = struct.pack(">I4xI12s", 144 + len(table), 0x02100000, b"prtrCMYKLab ")
    return bytes(header) + struct.pack(">I4sII", 1, b"A2B0", 144, len(table)) + table


def save_exr(path, channels, primaries=None, claimed_size=None, interop_id=None):
    """An uncompressed float EXR of named (height, width) channels."""
    names = sorted(channels)
    height, width = channels[names[0]].shape
    window = struct.pack("<4i", 0, 0, *np.subtract(claimed_size or (width, height), 1))
    listed = b"".join(name.encode() + struct.pack("<x4i", 2, 0, 1, 1) for name in names)
    attributes = {
        "channels\0chlist": listed + b"\0",
        "compression\0compression": b"\0",
        "dataWindow\0box2i": window,
        "displayWindow\0box2i": window,
        "lineOrder\0lineOrder": b"\0",
    }
    if primaries:
        attributes["chromaticities\0chromaticities"] = struct.pack("<8f", *primaries)
    if interop_id:
        attributes["colorInteropID\0string"] = interop_id.encode()
    data = EXR_MAGIC + struct.pack("<I", 2)
    for name, value in attributes.items():
        data += name.encode() + struct.pack("<xI", len(value)) + value
    rows = np.stack([channels[name] for name in names], 1).astype("<f4")
    lines = [struct.pack("<2i", y, row.nbytes) + row.tobytes() for y, row in enumerate(rows)]
    offsets = len(data) + 1 + 8 * height + len(lines[0]) * np.arange(height)
    path.write_bytes(data + b"\0" + offsets.astype("<u8").tobytes() + b"".join(lines))
    return path


def png_chunk(kind, data):
    return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))


def save_black_png(path, width, height, rows=None):
    """One bit a pixel, so that a huge one is quick to make. With `rows`, it holds only so many."""
    data = zlib.compress(bytes((1 + (width + 7) // 8) * (height if rows is None else rows)), 1)
    header = struct.pack(">2I5B", width, height, 1, 0, 0, 0, 0)
    chunks = png_chunk(b"IHDR", header), png_chunk(b"IDAT", data), png_chunk(b"IEND", b"")
    path.write_bytes(b"\x89PNG\r\n\x1a\n" + b"".join(chunks))
    return path
