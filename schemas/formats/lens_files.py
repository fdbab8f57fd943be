"""Reading a lens's calibration from ROS camera_info YAML, OpenCV YAML, or a robot's settings file."""

import math
import re
from dataclasses import dataclass
from os import PathLike
from typing import Literal

from ruamel.yaml.nodes import MappingNode, Node, ScalarNode, SequenceNode

from clew.schemas.errors import InputError
from clew.schemas.files import File
from clew.schemas.formats.yaml_text import compose

Eye = Literal["left", "right"]

# Keys as the calibration tools and their tutorials write them, in lower case and without underscores.
_MATRIX = {
    "left": ("cameramatrix", "k", "mtx", "m1", "k1", "cameramatrix1"),
    "right": ("m2", "k2", "cameramatrix2"),
}
_DISTORTION = {
    "left": (
        "distortioncoefficients",
        "distcoeffs",
        "distcoeff",
        "distortion",
        "dist",
        "d",
        "d1",
        "distcoeffs1",
    ),
    "right": ("d2", "distcoeffs2"),
}
_MODELS = ("plumb_bob", "rational_polynomial", "radtan", "")
_COUNTS = (0, 4, 5, 8, 12, 14)
_SKEW = 1e-3  # as a share of the focal length; less moves no pixel by much


@dataclass(frozen=True)
class Lens:
    """`size` is the columns and rows for which `intrinsics` (fx, fy, cx, cy) hold, if the file says."""

    intrinsics: tuple[float, float, float, float]
    distortion: tuple[float, ...]
    size: tuple[int, int] | None


def read_lens(source: File | str | PathLike[str], eye: Eye = "left") -> Lens:
    """`eye` picks one camera of a stereo pair; a file of one camera has only a left one."""
    file = source if isinstance(source, File) else File.read(source)
    entries = _Entries(file.name, _parse(file))
    if isinstance(camera := entries.find("camera"), MappingNode):
        return _from_robot(_Entries(file.name, camera))
    _check_model(entries)
    return Lens(_intrinsics(entries, eye), _distortion(entries, eye), _size(entries))


class _Entries:
    def __init__(self, name: str, mapping: MappingNode) -> None:
        self._name = name
        self._pairs = [
            (re.sub(r"[\s_-]", "", str(key.value)).lower(), value)
            for key, value in mapping.value
            if isinstance(key, ScalarNode)
        ]

    def find(self, *keys: str) -> Node | None:
        for wanted in keys:
            found: list[Node] = [value for key, value in self._pairs if key == wanted]
            if len(found) > 1:
                raise self.error(
                    f"this is also given on line {found[0].start_mark.line + 1}. Remove one.", found[1]
                )
            if found:
                return found[0]
        return None

    def numbers(self, node: Node) -> list[float]:
        """A number, a list, a list of rows, or a matrix with its `data`."""
        if isinstance(node, MappingNode):
            data = _Entries(self._name, node).find("data")
            if data is None:
                raise self.error("this matrix has no `data`. Check that the file is whole.", node)
            node = data
        return [self._number(cell) for row in _items(node) for cell in _items(row)]

    def error(self, problem: str, node: Node | None = None) -> InputError:
        return InputError(problem, self._name, node.start_mark.line + 1 if node else None)

    def _number(self, node: Node) -> float:
        text = node.value if isinstance(node, ScalarNode) else "a list"
        try:
            number = float(text.replace("−", "-"))
        except ValueError:
            number = math.nan
        if not math.isfinite(number):
            raise self.error(f"expected a number such as 0.25, found '{text:.40}'.", node)
        return number


def _items(node: Node) -> list[Node]:
    return list(node.value) if isinstance(node, SequenceNode) else [node]


def _parse(file: File) -> MappingNode:
    # OpenCV's first line, `%YAML:1.0`, is not YAML.
    root = compose(re.sub(r"(?m)^%YAML.*", "", file.text()), file.name, first_of_many=True)
    if not isinstance(root, MappingNode):
        raise InputError("not a calibration. Give a ROS camera_info or OpenCV file in YAML.", file.name)
    return root


def _check_model(entries: _Entries) -> None:
    model, fisheye = entries.find("distortionmodel"), entries.find("fisheyemodel")
    hint = "Calibrate with the plumb_bob or rational_polynomial model, as `clew run calibrate-camera` does."
    if model is not None and str(model.value).strip().lower() not in _MODELS:
        raise entries.error(f"the distortion model '{model.value!s:.40}' is not supported. {hint}", model)
    if fisheye is not None and str(fisheye.value).lower() not in ("0", "false"):
        raise entries.error(f"the fisheye model is not supported. {hint}", fisheye)


def _intrinsics(entries: _Entries, eye: Eye) -> tuple[float, float, float, float]:
    node = entries.find(*_MATRIX[eye])
    if node is None and eye == "right":
        raise entries.error("there is no M2, the right camera of a stereo pair. Leave `eye` out.")
    if node is None:
        raise entries.error(
            "there is no camera_matrix, K or M1. Give a ROS camera_info or OpenCV calibration."
        )
    numbers = entries.numbers(node)
    if len(numbers) != 9:
        raise entries.error(
            f"the camera matrix has {len(numbers)} numbers, not 9. Decimals take a point.", node
        )
    fx, skew, cx, below, fy, cy, *last = numbers
    if min(fx, fy) <= 0:
        raise entries.error("the focal length is not positive. Calibrate the camera first.", node)
    if [below, *last] != [0, 0, 0, 1] or abs(skew) > _SKEW * fx:
        raise entries.error("the camera matrix must be, row by row: fx, 0, cx, 0, fy, cy, 0, 0, 1.", node)
    return fx, fy, cx, cy


def _distortion(entries: _Entries, eye: Eye) -> tuple[float, ...]:
    node = entries.find(*_DISTORTION[eye])
    if node is None:
        raise entries.error(
            "there are no distortion_coefficients. For none, add `distortion_coefficients: []`."
        )
    numbers = entries.numbers(node)
    if isinstance(node, MappingNode):
        matrix = _Entries("", node)
        sides = [entries.numbers(side) for key in ("rows", "cols") if (side := matrix.find(key))]
        if len(sides) == 2 and math.prod(sides[0] + sides[1]) != len(numbers):
            raise entries.error(
                f"rows × cols is not the {len(numbers)} numbers given. Decimals take a point.", node
            )
    if len(numbers) not in _COUNTS:
        raise entries.error(f"found {len(numbers)} distortion coefficients; give 4, 5, 8, 12 or 14.", node)
    return tuple(numbers)


def _size(entries: _Entries) -> tuple[int, int] | None:
    width, height = entries.find("imagewidth", "width"), entries.find("imageheight", "height")
    both = entries.find("imagesize", "cameraresolution", "resolution")
    return _whole_size(entries, [width, height] if width or height else [both])


def _whole_size(entries: _Entries, nodes: list[Node | None]) -> tuple[int, int] | None:
    given = [node for node in nodes if node is not None]
    if not given:
        return None
    numbers = [number for node in given for number in entries.numbers(node)]
    if len(numbers) != 2 or any(number < 1 or number % 1 for number in numbers):
        raise entries.error("the picture's width and height must both be given, in whole pixels.", given[0])
    return int(numbers[0]), int(numbers[1])


def _from_robot(camera: _Entries) -> Lens:
    intrinsics, distortion = camera.find("intrinsics"), camera.find("distortion")
    if intrinsics is None or len(numbers := camera.numbers(intrinsics)) != 4:
        raise camera.error("its camera needs `intrinsics: [fx, fy, cx, cy]`.", intrinsics)
    fx, fy, cx, cy = numbers
    size = _whole_size(camera, [camera.find("intrinsicssize")])
    size = size or _whole_size(camera, [camera.find("columns"), camera.find("rows")])
    return Lens((fx, fy, cx, cy), tuple(camera.numbers(distortion)) if distortion else (), size)
