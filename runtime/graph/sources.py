"""The files that a graph is made from, remembered so that a recording can load it again without them."""

import os
from pathlib import Path

from clew.runtime.graph import catalog, tree
from clew.runtime.graph.tree import Item, Place
from clew.schemas import File, InputError, moved


class Sources:
    def __init__(self, known: dict[str, bytes] | None = None) -> None:
        self.files = dict(known or {})
        self._trees: dict[str, Item] = {}

    def exists(self, path: Path) -> bool:
        return os.path.normpath(path) in self.files or os.path.isfile(path)  # noqa: PTH113 - never raises

    def today(self, path: Path) -> tuple[Path, dict[str, str]]:
        """The path itself, unless it is a bundled file's old one: then the new one, and its arguments."""
        path = Path(os.path.normpath(path))
        if self.exists(path) or os.path.isdir(path) or not (found := moved.graph_file(path)):  # noqa: PTH112
            return path, {}
        return catalog.package_folder("clew.graphs") / found[0], found[1]

    def read(self, path: Path, asked_at: Place | None) -> File:
        key = str(self.today(path)[0])
        name = _short(Path(key))
        if key not in self.files:
            try:
                self.files[key] = File.read(name).data
            except InputError as error:
                raise asked_at.error(error.problem) if asked_at and not error.file else error from None
        return File(name=name, data=self.files[key])

    def yaml(self, path: Path, asked_at: Place | None) -> Item:
        key = str(self.today(path)[0])
        if key not in self._trees:
            self._trees[key] = tree.parse_file(self.read(path, asked_at), Path(key).parent)
        return self._trees[key]


def _short(path: Path) -> str:
    return str(path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path)
