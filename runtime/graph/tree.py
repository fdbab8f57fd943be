"""YAML as a tree in which every value knows the file and line that it came from."""

import os
import re
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from pydantic import BaseModel
from ruamel.yaml.nodes import MappingNode, Node, ScalarNode

from clew.runtime.graph import catalog
from clew.runtime.messages.parameters import as_given
from clew.schemas import File, InputError
from clew.schemas.errors import suggest
from clew.schemas.formats.yaml_text import Budget, compose

REFERENCE = re.compile(r"\$\{([^{}\s]*)\}")
# YAML would take the braces of `{step: ${step}}` for a mapping, so they pass the parser in disguise.
_DISGUISE = str.maketrans("{}", "\ue000\ue001")
_REVEAL = str.maketrans("\ue000\ue001", "{}")

_LONGEST_PATH = 4096
_WORDS = {"null": None, "~": None, "": None, "true": True, "false": False}
_INTEGER = re.compile(r"[-+]?\d{1,19}")
_FLOAT = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")


@dataclass(frozen=True)
class Place:
    """`folder` is where relative paths start from."""

    file: str
    line: int | None
    folder: Path

    def error(self, problem: str) -> InputError:
        return InputError(problem, self.file, self.line)


@dataclass(frozen=True)
class Item:
    """A scalar, a list of items or a dict of them. A scalar keeps its `text`, so `007` can stay a name.

    A topic keeps the `namespace` that it was written in.
    """

    value: Any
    place: Place
    text: str | None = None
    keys: dict[str, Place] = field(default_factory=dict)
    from_arg: bool = False
    namespace: str = ""

    def plain(self, as_text: bool = False) -> Any:
        if isinstance(self.value, dict):
            return {key: item.plain() for key, item in self.value.items()}
        if isinstance(self.value, list):
            return [item.plain() for item in self.value]
        return self.text if as_text and self.value is not None and self.text is not None else self.value

    def key_place(self, key: str) -> Place:
        return self.keys.get(key, self.value[key].place)

    def mapping(self, what: str, allowed: Collection[str] | None = None) -> dict[str, "Item"]:
        if self.value is None:
            return {}
        if not isinstance(self.value, dict):
            raise self.place.error(f"{what} must be a mapping of `key: value` lines, not {self.plain()!r}.")
        for key in self.value:
            if allowed is not None and key not in allowed:
                raise self.key_place(key).error(f"unknown key '{key}' in {what}. {suggest(key, allowed)}")
        return self.value

    def string(self, what: str) -> str:
        if self.value is None or isinstance(self.value, dict | list):
            raise self.place.error(f"{what} must be text, not {self.plain()!r}.")
        return str(self.plain(as_text=True))

    def path(self, what: str) -> Path:
        name = self.string(what)
        if "\0" in name or len(name) > _LONGEST_PATH:
            raise self.place.error(f"{what} must name a file, not {name[:60]!r}.")
        try:
            os.fsencode(name)
        except UnicodeEncodeError:
            raise self.place.error(f"this locale cannot spell {name[:60]!a}. Set LC_ALL=C.UTF-8.") from None
        return self.place.folder / os.path.expanduser(name)  # noqa: PTH111 - leaves an unknown ~name alone

    def within_limits(self) -> "Item":
        """Itself, unless arguments that repeat each other have made it larger than a file may be."""
        budget, waiting = Budget(), [(self, 0)]
        while waiting:
            item, depth = waiting.pop()
            budget.spend(depth, len(item.text or ""), self.place.file, self.place.line)
            if isinstance(item.value, dict | list):
                inner = item.value.values() if isinstance(item.value, dict) else item.value
                waiting += [(one, depth + 1) for one in inner]
        return self

    def overlaid(self, other: "Item") -> "Item":
        """This with `other` laid over it: mappings merge, anything else is replaced."""
        if not (isinstance(self.value, dict) and isinstance(other.value, dict)):
            return other
        merged = {
            key: self.value[key].overlaid(item) if key in self.value else item
            for key, item in other.value.items()
        }
        keys = self.keys | {key: other.key_place(key) for key in other.value}
        return replace(self, value=self.value | merged, keys=keys)


def wrap(value: Any, place: Place) -> Item:
    """Python data as a tree. A class stands for its name."""
    if isinstance(value, BaseModel):
        value = as_given(value)
    if isinstance(value, type):
        value = catalog.reference(value)
    if isinstance(value, dict):
        return Item({str(key): wrap(inner, place) for key, inner in value.items()}, place)
    if isinstance(value, list | tuple):
        return Item([wrap(inner, place) for inner in value], place)
    return Item(str(value) if isinstance(value, Path) else value, place)


def parse_file(file: File, folder: Path) -> Item:
    return _parse(file.text(), Place(file.name, 1, folder))


def parse_value(text: str, place: Place) -> Item:
    """What follows the `=` of a setting: a list or mapping in brackets, or one scalar."""
    return _parse(text, place) if text.startswith(("[", "{", '"', "'")) else Item(_scalar(text), place, text)


def _scalar(text: str) -> Any:
    """By the YAML 1.2 core schema, in which `1e-3` is a number and `no` is a word."""
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    if _INTEGER.fullmatch(text):
        return int(text)
    if _FLOAT.fullmatch(text):
        return float(text)
    if re.fullmatch(r"0x[0-9a-fA-F]{1,15}", text):
        return int(text, 16)
    return float(text.replace(".", "")) if text.lower() in (".inf", "+.inf", "-.inf", ".nan") else text


def _parse(text: str, start: Place) -> Item:
    def at(line: int) -> Place:
        return replace(start, line=line + 1) if start.line else start

    def convert(node: Node) -> Item:
        place = at(node.start_mark.line)
        if isinstance(node, ScalarNode):
            scalar = node.value.translate(_REVEAL)
            return Item(scalar if node.style else _scalar(scalar), place, scalar)
        if not isinstance(node, MappingNode):
            return Item([convert(inner) for inner in node.value], place)
        values: dict[str, Item] = {}
        keys: dict[str, Place] = {}
        for key_node, value_node in node.value:
            key, key_place = convert(key_node).string("a key"), at(key_node.start_mark.line)
            if key in keys:
                raise key_place.error(f"duplicate key '{key}', first on line {keys[key].line}. Remove one.")
            item = convert(value_node)
            keys[key], values[key] = key_place, replace(item, place=key_place) if item.text == "" else item
        if "<<" in values:
            values = values.pop("<<").mapping("what `<<` merges") | values
        return Item(values, place, keys=keys)

    try:
        root = compose(REFERENCE.sub(lambda found: found[0].translate(_DISGUISE), text), start.file)
    except InputError as error:
        raise (at(error.line - 1) if error.line else start).error(error.problem) from None
    return Item(None, start) if root is None else convert(root)
