"""What a picture file says about itself before it is unpacked, where OpenCV does not tell."""

import re
import struct
from collections.abc import Iterator
from contextlib import suppress

_PNG = b"\x89PNG\r\n\x1a\n"
_JPEG = b"\xff\xd8"
_TIFF = (b"II*\0", b"MM\0*")
_JPEG_FRAMES = set(range(0xC0, 0xD0)) - {0xC4, 0xC8, 0xCC}
_WIDTH, _HEIGHT, _ORIENTATION = 256, 257, 274  # TIFF's tags, which EXIF shares
_SHORT = 3
_PNM = re.compile(rb"P([2356])(?:(?:\s|#[^\n]*\n)++(\d{1,9}+)){3}")


def packed_size(data: bytes) -> tuple[int, int]:
    """Columns and rows in the formats in which a small file can unpack to gigabytes; else zeros."""
    with suppress(struct.error):
        if data.startswith(_PNG):
            return struct.unpack_from(">II", data, 16)
        if data.startswith(_JPEG):
            return _jpeg_size(data)
        if data.startswith(_TIFF):
            tags = _tiff_tags(data)
            return tags.get(_WIDTH, 0), tags.get(_HEIGHT, 0)
        if data[8:12] == b"WEBP":
            return _webp_size(data)
    return 0, 0


def may_be_transparent(data: bytes) -> bool:
    return not (data.startswith(_JPEG) or _PNM.match(data))


def orientation(data: bytes) -> int:
    """EXIF's number for how a PNG or WebP is to be turned; 1 is upright."""
    with suppress(struct.error):
        for name, start, end in _chunks(data):
            if name.upper() == b"EXIF":
                return _tiff_tags(data[start:end].removeprefix(b"Exif\0\0")).get(_ORIENTATION, 1)
    return 1


def stated_white(data: bytes) -> int | None:
    """Of a PGM or PPM, such as 4095 from a 12-bit camera. OpenCV itself scales only 8-bit text."""
    found = _PNM.match(data)
    return int(found[2]) if found and (found[1] in b"56" or int(found[2]) > 255) else None


def _jpeg_size(data: bytes) -> tuple[int, int]:
    at = len(_JPEG)
    while True:
        lead, kind, length = struct.unpack_from(">BBH", data, at)
        if lead != 0xFF:
            return 0, 0
        if kind in _JPEG_FRAMES:
            rows, columns = struct.unpack_from(">HH", data, at + 5)
            return columns, rows
        at += 1 if kind == 0xFF else 2 + length


def _webp_size(data: bytes) -> tuple[int, int]:
    if data[12:16] == b"VP8X":
        return 1 + int.from_bytes(data[24:27], "little"), 1 + int.from_bytes(data[27:30], "little")
    if data[12:16] == b"VP8L":
        (bits,) = struct.unpack_from("<I", data, 21)
        return 1 + (bits & 0x3FFF), 1 + (bits >> 14 & 0x3FFF)
    columns, rows = struct.unpack_from("<HH", data, 26)
    return columns & 0x3FFF, rows & 0x3FFF


def _tiff_tags(data: bytes) -> dict[int, int]:
    order = "<" if data.startswith(b"II") else ">"
    (start,) = struct.unpack_from(f"{order}I", data, 4)
    (count,) = struct.unpack_from(f"{order}H", data, start)
    tags = {}
    for at in range(start + 2, start + 2 + 12 * count, 12):
        tag, kind = struct.unpack_from(f"{order}HH", data, at)
        (tags[tag],) = struct.unpack_from(order + ("H" if kind == _SHORT else "I"), data, at + 8)
    return tags


def _chunks(data: bytes) -> Iterator[tuple[bytes, int, int]]:
    """The name of each chunk of a PNG or WebP, and where its content starts and ends."""
    is_png = data.startswith(_PNG)
    at = 8 if is_png else 12 if data[8:12] == b"WEBP" else len(data)
    while at < len(data):
        if is_png:
            length, name = struct.unpack_from(">I4s", data, at)
        else:
            name, length = struct.unpack_from("<4sI", data, at)
        yield name, at + 8, at + 8 + length
        at += 8 + length + (4 if is_png else length % 2)
