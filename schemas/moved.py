"""Old names go on working: moved.toml says where each is today."""

import functools
import importlib
import sys
import tomllib
from collections.abc import Sequence
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path, PurePath
from types import ModuleType
from typing import Any


@functools.cache
def _table() -> dict[str, dict[str, Any]]:
    return tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))


def python_name(name: str) -> str:
    """Today's `module:Name` for one that may be old."""
    if not name.startswith("clew."):
        return name
    rows, old = _table()["python"], name.removeprefix("clew.")
    module, colon, attribute = old.partition(":")
    return f"clew.{rows.get(old) or rows.get(module, module) + colon + attribute}"


def graph_file(path: PurePath) -> tuple[PurePath, dict[str, str]] | None:
    """For a path that ends as one of `graphs/` once did: today's, from that folder, and its arguments."""
    rows = _table()["graphs"]
    for above in (path, *path.parents):
        for folder in above.parents:
            if folder.name == "graphs" and (row := rows.get(above.relative_to(folder).as_posix())):
                entry = row if isinstance(row, dict) else {"graph": row}
                return entry["graph"] / path.relative_to(above), entry.get("args", {})
    return None


class _OldModules:
    """An import hook that stands in for the modules that are gone, and for the packages above them."""

    def find_spec(self, name: str, path: Sequence[str] | None, target: object = None) -> ModuleSpec | None:
        if not (name.startswith("clew.") and name.count(".") > 1):
            return None
        spec = PathFinder.find_spec(name, path)
        if spec and spec.origin:  # a folder that holds only stale bytecode has none
            return spec
        old = name.removeprefix("clew.")
        if any(f"{row}.".startswith((f"{old}.", f"{old}:")) for row in _table()["python"]):
            return ModuleSpec(name, self, is_package=True)  # type: ignore[arg-type]
        return None

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = functools.partial(_look_up, module.__name__)


def _look_up(module: str, attribute: str) -> Any:
    home, _, name = python_name(f"{module}:{attribute}").partition(":")
    if home == module:
        raise AttributeError(f"module {module!r} has no attribute {attribute!r}")
    return getattr(importlib.import_module(home), name)


sys.meta_path.insert(0, _OldModules())
