"""Reading a lens's calibration as ROS, OpenCV, Kalibr or numpy saved it, or from a robot's settings."""

import math
import re
from dataclasses import dataclass
from os import PathLike
from typing import Literal

from ruamel.yaml.nodes import MappingNode, Node, ScalarNode, SequenceNode

from clew.schemas.distortion import FISHEYE_COEFFICIENTS, LensModel
from clew.schemas.errors import InputError
from clew.schemas.files import File
from clew.schemas.formats.kinds import Kind, expecting
from clew.schemas.formats.lens_documents import read_document

Eye = Literal["left", "right"]

# Keys as the calibration tools and their tutorials write them, in lower case and without underscores.
_MATRIX = {
    "left": ("cameramatrix", "k", "mtx", "m1", "k1", "cameramatrix1", "cammatrix", "intrinsicmatrix"),
    "right": ("m2", "k2", "cameramatrix2"),
}
_DISTORTION = {
    "left": (
        "distortioncoefficients",
        "distortioncoeffs",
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
_MODELS: dict[str, LensModel] = {
    "plumb_bob": "pinhole",
    "rational_polynomial": "pinhole",
    "radtan": "pinhole",
    "radial-tangential": "pinhole",
    "none": "pinhole",
    "equidistant": "fisheye",
    "equi": "fisheye",
    "fisheye": "fisheye",
    "kannala_brandt": "fisheye",
}
_FORMATS = "Give ROS's camera_info or ost.txt, OpenCV's YAML or XML, a Kalibr camchain, or an .npz."
_COUNTS = (0, 4, 5, 8, 12, 14)
_SKEW = 1e-3  # as a share of the focal length; less moves no pixel by much


@dataclass(frozen=True)
class Lens:
    """`size` is the columns and rows for which `intrinsics` (fx, fy, cx, cy) hold, if the file says."""

    intrinsics: tuple[float, float, float, float]
    distortion: tuple[float, ...]
    size: tuple[int, int] | None
    model: LensModel = "pinhole"


def read_lens(source: File | str | PathLike[str], eye: Eye = "left", model: LensModel | None = None) -> Lens:
    """`eye` picks one camera of a stereo pair. `model` counts only if the file leaves that open."""
    file = source if isinstance(source, File) else File.read(source)
    with expecting("a calibration", file.name, Kind.CALIBRATION, Kind.NUMPY, Kind.ROBOT, data=file.data):
        if not isinstance(root := read_document(file), MappingNode):
            raise InputError(f"not a calibration. {_FORMATS}", file.name)
        entries = _Entries(file.name, root)
        if isinstance(camera := entries.find("camera"), MappingNode):
            return _from_robot(_Entries(file.name, camera))
        if entries.find("cam0"):
            if not isinstance(camera := entries.find("cam0" if eye == "left" else "cam1"), MappingNode):
                raise entries.error(f"there is no {eye} camera: cam0 is the left one, and cam1 the right.")
            entries, eye = _Entries(file.name, camera), "left"
        _named_model(entries)  # an unsupported one explains what else would be amiss
        intrinsics, distortion = _intrinsics(entries, eye), _distortion(entries, eye)
        return Lens(intrinsics, distortion, _size(entries), _model(entries, distortion, model))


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
        return InputError(problem, self._name, (node and node.start_mark.line + 1) or None)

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


def _named_model(entries: _Entries) -> LensModel | None:
    """Kalibr's `camera_model: pinhole` goes with either distortion, so it names none."""
    flag = entries.find("fisheyemodel")
    named: set[LensModel] = set()
    if flag is not None:
        named.add("pinhole" if str(flag.value).lower() in ("0", "false") else "fisheye")
    for key in ("distortionmodel", "cameramodel", "model"):
        if (node := entries.find(key)) is None or (name := str(node.value).strip().lower()) in (
            "",
            "pinhole",
        ):
            continue
        if name in _MODELS:
            named.add(_MODELS[name])
        elif key == "distortionmodel" or name in ("omni", "ds", "eucm", "mei", "scaramuzza"):
            raise entries.error(
                f"the model '{name:.40}' is not supported, only plumb_bob, rational_polynomial, radtan and "
                "equidistant. `clew run calibrate-camera` fits these.",
                node,
            )
    return "fisheye" if "fisheye" in named else next(iter(named), None)


def _model(entries: _Entries, distortion: tuple[float, ...], told: LensModel | None) -> LensModel:
    named, could_be_fisheye = _named_model(entries), len(distortion) in (0, FISHEYE_COEFFICIENTS)
    if named == "fisheye" and not could_be_fisheye:
        raise entries.error(f"a fisheye has 4 distortion coefficients, but this has {len(distortion)}.")
    if named or not could_be_fisheye:
        return named or "pinhole"
    if told is None and any(distortion):
        raise entries.error(
            "four distortion coefficients with no model named are ambiguous: a fisheye's k1 to k4, or a "
            "pinhole's k1, k2, p1, p2. Which model is it? Set the camera's `lens` to fisheye (from "
            "cv2.fisheye) or pinhole, or add `distortion_model: equidistant` or `plumb_bob` to this file."
        )
    return told or "pinhole"


def _intrinsics(entries: _Entries, eye: Eye) -> tuple[float, float, float, float]:
    node = entries.find(*_MATRIX[eye]) or (entries.find("intrinsics") if eye == "left" else None)
    if node is None and eye == "right":
        raise entries.error("there is no M2, the right camera of a stereo pair. Leave `eye` out.")
    if node is None:
        raise entries.error(f"there is no camera_matrix, K, mtx or M1. {_FORMATS}")
    numbers = entries.numbers(node)
    if len(numbers) == 4 and node is entries.find("intrinsics"):
        numbers = [numbers[0], 0, numbers[2], 0, numbers[1], numbers[3], 0, 0, 1]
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
        # ROS's calibrator writes `cols: 5` for this model too.
        model = entries.find("distortionmodel")
        is_rational = model is not None and model.value == "rational_polynomial" and len(numbers) == 8
        if len(sides) == 2 and math.prod(sides[0] + sides[1]) != len(numbers) and not is_rational:
            raise entries.error(
                f"rows × cols is not the {len(numbers)} numbers given. Decimals take a point.", node
            )
    if len(numbers) not in _COUNTS:
        raise entries.error(f"found {len(numbers)} distortion coefficients; give 4, 5, 8, 12 or 14.", node)
    return tuple(numbers)


def _size(entries: _Entries) -> tuple[int, int] | None:
    width, height = entries.find("imagewidth", "width"), entries.find("imageheight", "height")
    both = entries.find("imagesize", "cameraresolution", "resolution", "imgsize", "size", "dim")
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
    model: LensModel = "fisheye" if (lens := camera.find("lens")) and lens.value == "fisheye" else "pinhole"
    return Lens((fx, fy, cx, cy), tuple(camera.numbers(distortion)) if distortion else (), size, model)
