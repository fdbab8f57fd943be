"""The user's files that a run needs and its graph does not hold: modules, and what path parameters name."""

import ast
import functools
import hashlib
import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from clew.runtime.api.interface import interface_of
from clew.runtime.graph import catalog
from clew.runtime.graph.spec import GraphSpec

MAX_BYTES = 256 * 2**20
MAX_FILES = 20_000

Address = tuple[str | int, ...]


@dataclass(frozen=True)
class Bundle:
    """Files by their paths from `folder`, and a hash of their names and contents."""

    folder: Path
    names: tuple[str, ...]
    digest: str

    @classmethod
    def of(cls, folder: Path, names: Iterable[str]) -> "Bundle":
        names = tuple(sorted(names))
        digest = hashlib.sha256(repr(names).encode())
        for name in names:
            with (folder / name).open("rb") as stream:
                digest.update(hashlib.file_digest(stream, "sha256").digest())
        return cls(folder, names, digest.hexdigest())

    def contents(self) -> list[bytes]:
        return [(self.folder / name).read_bytes() for name in self.names]

    def place(self, contents: list[bytes], store: Path) -> Path:
        """Where this machine has the files: in their own folder if they are the same there, else a copy."""
        try:
            if self.folder.is_dir() and Bundle.of(self.folder, self.names) == self:
                return self.folder
        except OSError:
            pass
        copy = store / self.digest / (self.folder.name or "root")
        if not copy.exists():
            copy.parent.mkdir(parents=True, exist_ok=True)
            draft = Path(tempfile.mkdtemp(dir=store))
            for name, data in zip(self.names, contents, strict=True):
                (draft / name).parent.mkdir(parents=True, exist_ok=True)
                (draft / name).write_bytes(data)
            try:
                draft.rename(copy)
            except OSError:  # another thread was first
                shutil.rmtree(draft)
        return copy


class Bundler:
    """Reads each file once, however many runs need it."""

    def __init__(self) -> None:
        self._code = functools.cache(_code_bundles)
        self._data = functools.cache(_data_bundle)

    def bundles(self, graph: GraphSpec) -> dict[Address, Bundle]:
        """Each under the place in the graph, as plain data, of the path that stands for it."""
        modules = frozenset(catalog.module_of(actor.use) for actor in graph.actors.values())
        found: dict[Address, Bundle] = {
            ("folders", number): bundle
            for number, bundle in enumerate(self._code(tuple(graph.folders), modules))
        }
        for name, actor in graph.actors.items():
            values = interface_of(catalog.actor_class(actor.use)).params.model_validate(actor.params)
            for address, path in _paths(values, actor.params, ("actors", name, "params")):
                if bundle := self._data(path):
                    found[address] = bundle
        return found


def relocate(graph: dict[str, Any], address: Address, bundle: Bundle, folder: Path) -> None:
    """Have the path at an address lead into `folder`."""
    holder: Any = graph
    for step in address[:-1]:
        holder = holder[step]
    holder[address[-1]] = str(folder / Path(holder[address[-1]]).relative_to(bundle.folder))


def _paths(value: Any, given: Any, address: Address) -> Iterator[tuple[Address, Path]]:
    """The paths in a validated value, where the graph gave them."""
    if isinstance(value, Path):
        yield address, value
    elif isinstance(value, BaseModel | dict) and isinstance(given, dict):
        for key, inner in dict(value).items():
            if key in given:
                yield from _paths(inner, given[key], (*address, key))
    elif isinstance(value, list | tuple) and isinstance(given, list):
        for number, (inner, inner_given) in enumerate(zip(value, given, strict=False)):
            yield from _paths(inner, inner_given, (*address, number))


def _data_bundle(path: Path) -> Bundle | None:
    """None for what is missing, unreadable or too large: that stays where it is."""
    try:
        if path.is_file():
            return Bundle.of(path.parent, [path.name]) if path.stat().st_size <= MAX_BYTES else None
        names, size = [], 0
        for file in (Path(folder, name) for folder, _, files in os.walk(path) for name in files):
            if file.is_file():
                names.append(str(file.relative_to(path)))
                size += file.stat().st_size
            if size > MAX_BYTES or len(names) > MAX_FILES:
                return None
        return Bundle.of(path, names) if path.is_dir() else None
    except OSError:
        return None


def _code_bundles(folders: tuple[str, ...], modules: frozenset[str]) -> list[Bundle]:
    """For each folder, those of these modules that are in it, and all that they import from there."""
    names: dict[Path, set[str]] = {Path(folder): set() for folder in folders}
    waiting = list(modules)
    while waiting:
        parts = waiting.pop().split(".")
        stems = ["/".join(parts[:length]) for length in range(1, len(parts) + 1)]
        for name in (stem + end for stem in stems for end in (".py", "/__init__.py")):
            for folder, found in names.items():
                if parts[0] not in ("", "clew") and name not in found and (folder / name).is_file():
                    found.add(name)
                    waiting += _imports((folder / name).read_bytes(), name.split("/")[:-1])
    return [Bundle.of(folder, found) for folder, found in names.items()]


def _imports(source: bytes, package: list[str]) -> Iterator[str]:
    """Those inside functions too, which have not run yet."""
    try:
        tree = ast.parse(source)
    except (SyntaxError, ValueError):  # the run that imports it will say so
        return
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) - node.level + 1] if node.level else []
            yield from (".".join(filter(None, [*base, node.module, alias.name])) for alias in node.names)
