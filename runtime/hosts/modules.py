"""Which modules differ between a launcher and an agent."""

import contextlib
import sys
import sysconfig
from collections.abc import Iterable
from importlib.machinery import PathFinder
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType

from clew.runtime.graph import catalog
from clew.runtime.graph.code_bundle import hash_of, module_files, module_name


def module_hashes(uses: Iterable[str], folders: Iterable[str]) -> dict[str, str]:
    """Of Clew, the packages of these actors, and all else that they import but libraries. They are loaded."""
    modules = [catalog.module_of(use) for use in uses]
    packages = {"clew", *(module.partition(".")[0] for module in modules)}
    files = {
        module_name(name): folder / name
        for folder, names in module_files(folders, modules).items()
        for name in names
    }
    for name, module in list(sys.modules.items()):
        file = vars(module).get("__file__") if isinstance(module, ModuleType) else None
        if not (isinstance(file, str) and file.endswith(".py")) or name == "__main__":
            continue
        if name.partition(".")[0] in packages or not _is_library(Path(file)):
            files[name] = Path(file)
    return {name: hash_of(path) or "" for name, path in files.items()}


def differing_modules(theirs: dict[str, str]) -> list[str]:
    """Nothing is imported to find out."""
    return sorted(name for name in theirs if (path := _source(name)) and hash_of(path) != theirs[name])


def _is_library(path: Path) -> bool:
    is_installed = not {"site-packages", "dist-packages"}.isdisjoint(path.parts)
    return is_installed or path.is_relative_to(sysconfig.get_path("stdlib"))


def _source(name: str) -> Path | None:
    parts = name.split(".")
    with contextlib.suppress(ImportError, ValueError, KeyError):
        spec = find_spec(parts[0])
        for length in range(2, len(parts) + 1):
            if (inner := ".".join(parts[:length])) in sys.modules:
                spec = find_spec(inner)
            elif spec:
                spec = PathFinder.find_spec(inner, list(spec.submodule_search_locations or ()))
        if spec and spec.origin:
            return Path(spec.origin)
    return None
