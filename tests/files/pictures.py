"""Picture files put together by hand, in the forms that OpenCV does not write."""

import struct
import zlib

import cv2
import numpy as np

# How each EXIF orientation stores an upright picture, from the standard's table of rows and columns.
STORED = {
    1: lambda upright: upright,
    2: np.fliplr,
    3: lambda upright: np.rot90(upright, 2),
    4: np.flipud,
    5: lambda upright: upright.swapaxes(0, 1),
    6: np.rot90,
    7: lambda upright: np.rot90(upright, 2).swapaxes(0, 1),
    8: lambda upright: np.rot90(upright, -1),
}


def encoded(suffix, pixels):
    return cv2.imencode(suffix, np.ascontiguousarray(pixels))[1].tobytes()


def turned(suffix, upright, orientation):
    """A PNG or JPEG that is stored turned, with the tag that undoes it."""
    data = encoded(suffix, STORED[orientation](upright))
    exif = b"MM\0*" + struct.pack(">IHHHIHHI", 8, 1, 0x112, 3, 1, orientation, 0, 0)
    if suffix == ".jpg":
        return data[:2] + b"\xff\xe1" + struct.pack(">H", len(exif) + 8) + b"Exif\0\0" + exif + data[2:]
    chunk = b"eXIf" + exif
    return data[:33] + len(exif).to_bytes(4) + chunk + zlib.crc32(chunk).to_bytes(4) + data[33:]


def on_glass(grey):
    """Black ink on a transparent sheet, which looks like `grey` on white."""
    return np.dstack([grey * 0] * 3 + [255 - grey])


def pgm(grey, white):
    levels = np.rint(grey * (white / 255)).astype(">u2" if white > 255 else np.uint8)
    return b"P5\n# from a camera\n%d %d\n%d\n" % (*grey.shape[::-1], white) + levels.tobytes()
