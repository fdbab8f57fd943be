"""What a file seems to be, so that one given in the wrong place gets the right advice."""

import contextlib
import re
from collections.abc import Iterator
from enum import Enum
from os import PathLike
from pathlib import Path

from clew.schemas.errors import InputError

_HEAD_BYTES = 8192


class Kind(Enum):
    """Each has its name, and the advice for one that is given in another's place."""

    PICTURE = "a picture", ""
    VIDEO = "a video", "Play it with --set frames=FILE."
    RECORDING = "a Clew recording", "Open it with `clew info`, `clew view` or `clew replay`."
    BAG = "a ROS bag", "`clew info` summarises it, and --set frames=FILE plays its pictures."
    MCAP = "an MCAP file", ""
    NUMPY = "a numpy file", ""
    SPREADSHEET = "a spreadsheet or office document", "Save it as CSV or as plain text."
    ARCHIVE = "a compressed archive", "Unpack it first."
    PDF = "a PDF", ""
    PICKLE = "a Python pickle", "Clew never opens one, as it can run code. Save its arrays with numpy.savez."
    LFS_POINTER = "a Git LFS pointer", "Fetch the file itself with `git lfs pull`."
    WEB_PAGE = "a web page", "Download the raw file, and not the page that shows it."
    CALIBRATION = "a camera's calibration", "Give it as --set robot.camera.calibration=FILE."
    ROS_MAP = "a ROS map", "Give it as --set map=FILE."
    GRID_MAP = "a Moving AI map", "Give it to `plan` as --set map=FILE."
    SCENARIOS = "Moving AI scenarios", "Give them to `plan` as --set scenarios=FILE."
    MAZE = "a maze", "Give it to `micromouse` or `maze-solver` as --set maze=FILE."
    GRAPH = "a graph file", "Run it with `clew run`."
    ROBOT = "a robot's settings", "Give them as --set robot=FILE."


_BINARY_SIGNS = (
    (
        Kind.PICTURE,
        rb"\A(\x89PNG|\xff\xd8\xff|GIF8|II\*\0|MM\0\*|RIFF....WEBP|BM....\0\0\0\0|P[2356]\s+[#\d])",
    ),
    (Kind.PICTURE, rb"\A....ftyp(hei|mif1|avif)"),
    (Kind.VIDEO, rb"\A(....ftyp|RIFF....AVI |\x1a\x45\xdf\xa3)"),
    (Kind.BAG, rb"\A(#ROSBAG V|SQLite format 3\0|\x89MCAP.{16}ros[12])"),
    (Kind.RECORDING, rb"\A\x89MCAP.{0,200}clew"),
    (Kind.MCAP, rb"\A\x89MCAP"),
    (Kind.NUMPY, rb"\A(\x93NUMPY|PK\x03\x04.{26}[^\0]{1,200}\.npy)"),
    (Kind.SPREADSHEET, rb"\A(PK\x03\x04.{26}(\[Content_Types|mimetype|_rels|docProps|xl/)|\xd0\xcf\x11\xe0)"),
    (Kind.ARCHIVE, rb"\A(PK\x03\x04|\x1f\x8b|BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!)"),
    (Kind.PDF, rb"\A%PDF-"),
    (Kind.PICKLE, rb"\A\x80[\x02-\x05][\x95}\](c]"),
)
_TEXT_SIGNS = (
    (Kind.LFS_POINTER, rb"\Aversion https://git-lfs"),
    (Kind.WEB_PAGE, rb"(?i)\A\s*<(!doctype html|html)"),
    (Kind.BAG, rb"^rosbag2_bagfile_information:"),
    (Kind.GRAPH, rb"^(actors|include):"),
    (Kind.CALIBRATION, rb"(?i)^\W?(camera[ _]?matrix|cam0:)|<opencv_storage>"),
    (Kind.ROS_MAP, rb"\A(?=.*^image:)(?=.*^resolution:)"),
    (Kind.ROBOT, rb"^wheels:"),
    (Kind.GRID_MAP, rb"\Atype octile"),
    (Kind.SCENARIOS, rb"\Aversion 1(\.0)?\s+\d+\s"),
    (Kind.MAZE, rb"^([o+]-+){2,}[o+]\r?$"),
)


def kind_of(data: bytes, may_be_text: bool = True) -> Kind | None:
    head, signs = data[:_HEAD_BYTES], _BINARY_SIGNS + _TEXT_SIGNS * may_be_text
    return next((kind for kind, sign in signs if re.search(sign, head, re.DOTALL | re.MULTILINE)), None)


def mistaken(kind: Kind, wanted: str) -> str:
    name, advice = kind.value
    return f"this seems to be {name}, not {wanted}. {advice}".strip()


@contextlib.contextmanager
def expecting(
    wanted: str, path: str | PathLike[str], *kinds: Kind, data: bytes | None = None
) -> Iterator[None]:
    """If reading fails and the file seems to be of none of these kinds, say what it is instead."""
    try:
        yield
    except InputError:
        if data is None and Path(path).is_file():
            with contextlib.suppress(OSError), Path(path).open("rb") as stream:
                data = stream.read(_HEAD_BYTES)
        if (kind := kind_of(data or b"")) is None or kind in kinds:
            raise
        raise InputError(mistaken(kind, wanted), path) from None
