"""The containers that calibrations come in, each as YAML nodes with their lines, so that one reader serves.

They are YAML or JSON, OpenCV's XML, the ost.txt of ROS's camera_calibration, and numpy's .npz.
"""

import io
import re
import zipfile
import zlib
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any
from xml.parsers import expat

import numpy as np
from ruamel.yaml.error import StreamMark
from ruamel.yaml.nodes import MappingNode, Node, ScalarNode, SequenceNode

from clew.schemas.errors import InputError
from clew.schemas.files import File
from clew.schemas.formats.kinds import Kind, kind_of
from clew.schemas.formats.yaml_text import MAX_DEPTH, MAX_VALUES, compose

_MOST_ARRAYS = 100
_LARGEST_ARRAY_BYTES = 1024  # with its header; larger ones, such as each view's corners, are passed over


def read_document(file: File) -> Node | None:
    if kind_of(file.data) is Kind.NUMPY:
        return _from_npz(file)
    text = file.text()
    if text.lstrip().startswith("<"):
        return _from_xml(text.lstrip(), file.name)
    if re.search(r"(?mi)^\s*camera matrix\s*$", text):
        return _from_ini(text, file.name)
    # OpenCV's first line, `%YAML:1.0`, is not YAML.
    return compose(re.sub(r"(?m)^%YAML.*", "", text), file.name, first_of_many=True)


def _at(line: int) -> StreamMark:
    """Lines count from 1, and 0 is none."""
    return StreamMark("", 0, line - 1, 0)


def _words(words: list[str], line: int) -> Node:
    cells = [ScalarNode(None, word, _at(line), None) for word in words]
    return cells[0] if len(cells) == 1 else SequenceNode(None, cells, _at(line), None)


def _mapping(pairs: Iterable[tuple[str, Node]], line: int) -> MappingNode:
    return MappingNode(None, [(_words([key], line), value) for key, value in pairs], _at(line), None)


def _from_npz(file: File) -> MappingNode:
    pairs = []
    try:
        with zipfile.ZipFile(io.BytesIO(file.data)) as archive:
            for member in archive.infolist()[:_MOST_ARRAYS]:
                if member.file_size <= _LARGEST_ARRAY_BYTES and (words := _array(archive.read(member))):
                    pairs.append((member.filename.removesuffix(".npy"), _words(words, 0)))
    except (zipfile.BadZipFile, zlib.error, EOFError, ValueError, RuntimeError, OSError):
        raise InputError(
            "not a whole .npz. Save it with numpy.savez(FILE, camera_matrix=..., dist_coeffs=...).", file.name
        ) from None
    return _mapping(pairs, 0)


def _array(data: bytes) -> list[str] | None:
    """None for all but plain numbers and text. Objects would have to be unpickled."""
    try:
        array = np.lib.format.read_array(io.BytesIO(data), allow_pickle=False)
    except Exception:  # noqa: BLE001 - numpy meets a damaged header with errors of many kinds
        return None
    return [str(cell) for cell in array.ravel().tolist()] if array.dtype.kind in "biufU" else None


@dataclass
class _Element:
    line: int
    text: list[str] = field(default_factory=list)
    children: list[tuple[str, Node]] = field(default_factory=list)


def _from_xml(text: str, name: str) -> Node:
    parser, open_elements = expat.ParserCreate(), [_Element(0)]

    def refuse(*_: Any) -> None:
        raise InputError("too large or too deep for a calibration, or it declares entities.", name)

    def start(*_: Any) -> None:
        open_elements.append(_Element(parser.CurrentLineNumber))
        if len(open_elements) > MAX_DEPTH or len(open_elements[-2].children) > MAX_VALUES:
            refuse()

    def end(tag: str) -> None:
        element = open_elements.pop()
        words = "".join(element.text).replace('"', " ").split(maxsplit=100)
        node = _mapping(element.children, element.line) if element.children else _words(words, element.line)
        open_elements[-1].children.append((tag, node))

    parser.StartElementHandler, parser.EndElementHandler, parser.EntityDeclHandler = start, end, refuse
    parser.CharacterDataHandler = lambda data: open_elements[-1].text.append(data)
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        raise InputError(f"not valid XML: {expat.ErrorString(error.code)}.", name, error.lineno) from None
    return open_elements[0].children[0][1]


def _from_ini(text: str, name: str) -> MappingNode:
    """A name on a line, then its numbers. A stereo pair's second camera gets the keys of OpenCV's."""
    entries: list[tuple[str, int, list[str]]] = []
    for number, line in enumerate(text.split("\n", MAX_VALUES), 1):
        line = line.partition("#")[0].strip()
        if line[:1].isalpha() and not line.lower().startswith(("nan", "inf")):
            entries.append((line.lower(), number, []))
        elif line and not line.startswith("["):
            if not entries:
                raise InputError(
                    f"expected a name such as 'camera matrix', found '{line:.40}'.", name, number
                )
            entries[-1][2].extend(line.split(maxsplit=100))
    nodes: dict[str, Node] = {"model": _words(["plumb_bob"], 0)}  # the format has no other
    for key, number, words in entries:
        key = {"camera matrix": "m2", "distortion": "d2"}.get(key, "") if key in nodes else key
        nodes.setdefault(key, _words(words, number))
    return _mapping(nodes.items(), 1)
