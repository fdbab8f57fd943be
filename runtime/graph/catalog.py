"""Finding classes and bundled graphs by name.

Recordings outlive modules, so every name that one holds is looked up and compared here, through `locate`.
"""

import contextlib
import functools
import importlib
import importlib.metadata
import sys
import tomllib
import traceback
from collections.abc import Iterable
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from clew.runtime.api.actor import Actor, Driver
from clew.schemas import InputError, Message, moved
from clew.schemas.errors import suggest

_classes: dict[str, type] = {}


def package_folder(package: str) -> Path:
    spec = find_spec(package)
    assert spec is not None
    assert spec.origin is not None
    return Path(spec.origin).parent


@functools.cache
def short_names() -> dict[str, str]:
    """Built-in actors, from `actors.toml` files, and those of other packages, from entry points."""
    names = {point.name: point.value for point in importlib.metadata.entry_points(group="clew.actors")}
    for package in ("clew.actors", "clew.drivers"):
        for path in sorted(package_folder(package).rglob("actors.toml")):
            names |= tomllib.loads(path.read_text(encoding="utf-8"))
    return dict(sorted(names.items()))


def bases() -> list[str]:
    """The short names of the drivers that move real hardware."""
    found = []
    for name in short_names():
        with contextlib.suppress(InputError):  # as when it needs a library that is not installed
            cls = actor_class(name)
            if issubclass(cls, Driver) and cls.is_hardware and cls.stops_first:
                found.append(name)
    return found


def bundled_graphs() -> dict[str, Path]:
    return {path.stem: path for path in sorted(package_folder("clew.graphs").glob("*.yaml"))}


def search_in(folders: Iterable[str]) -> None:
    """Let modules be found in these folders, first to last, before any installed ones."""
    for folder in reversed(list(folders)):
        if folder in sys.path:
            sys.path.remove(folder)
        sys.path.insert(0, folder)
    importlib.invalidate_caches()


def reference(cls: type) -> str:
    """`module:Class`, which in this process finds even a class defined inside a function."""
    name = f"{cls.__module__}:{cls.__qualname__}"
    _classes[name] = cls
    return name


def locate(name: str) -> str:
    """The `module:Class` at which an actor or a message type is found today. It imports nothing."""
    return moved.python_name(name) if ":" in name else short_names().get(name, name)


def same_class(first: str, second: str) -> bool:
    return locate(first) == locate(second)


def module_of(name: str) -> str:
    return locate(name).partition(":")[0]


def is_built_in(name: str) -> bool:
    return module_of(name).startswith(("clew.actors.", "clew.drivers.", "clew.runtime."))


def why_unimportable(name: str) -> str | None:
    module, _, path = locate(name).partition(":")
    if module != "__main__" and "<locals>" not in path:
        return None
    where = "inside a function" if "<locals>" in path else "in a notebook or in the script that was run"
    return (
        f"the class {path.rpartition('.')[2]} is defined {where}, so no other process can import it. "
        "Move it to the top level of a .py file, and import it from there."
    )


def short_name(use: str) -> str | None:
    """It imports only actors that have short names, so an agent can ask it about any name."""
    if use in short_names():
        return use
    wanted = locate(use)
    for name, target in short_names().items():
        if target == wanted:
            return name
        if target.partition(":")[2] == wanted.partition(":")[2]:  # a package may export it from elsewhere
            with contextlib.suppress(InputError):
                if reference(actor_class(name)) == wanted:
                    return name
    return None


def actor_class(use: str) -> type[Actor]:
    if ":" not in use and use not in short_names():
        raise InputError(
            f"unknown actor '{use}'. {suggest(use, short_names())} Name your own as module:Class."
        )
    found = _load(use)
    if not (isinstance(found, type) and issubclass(found, Actor)):
        raise InputError(f"{use} is not an actor. Derive it from clew.runtime.Actor.")
    return found


def message_class(name: str) -> type[Message]:
    found = _load(name)
    if not (isinstance(found, type) and issubclass(found, Message)):
        raise InputError(f"{name} is not a message type.")
    return found


def _load(name: str) -> Any:
    name = locate(name)
    if name in _classes:
        return _classes[name]
    module_name, _, path = name.partition(":")
    if (problem := why_unimportable(name)) and not hasattr(sys.modules.get(module_name), path):
        raise InputError(problem)
    found: Any = _import(module_name)
    for part in path.split("."):
        if not hasattr(found, part):
            classes = [key for key, value in vars(found).items() if isinstance(value, type)]
            raise InputError(f"'{module_name}' has no class '{path}'. {suggest(part, classes)}")
        found = getattr(found, part)
    return found


def _import(name: str) -> Any:
    # Cached bytecode is trusted by size and whole seconds, so it could hide a quick edit from a replay.
    caching, sys.dont_write_bytecode = (
        sys.dont_write_bytecode,
        sys.dont_write_bytecode or not name.startswith("clew."),
    )
    try:
        return importlib.import_module(name)
    except SyntaxError as error:
        raise InputError(f"cannot import '{name}': {error.msg}", error.filename, error.lineno) from None
    except Exception as error:  # noqa: BLE001 - whatever a user's module raises is a mistake in it
        if isinstance(error, ModuleNotFoundError) and f"{name}.".startswith(f"{error.name}."):
            raise InputError(
                f"no module '{name}'. Put {name}.py beside the graph file, or install it."
            ) from None
        frames = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.name == "<module>"]
        place = (frames[-1].filename, frames[-1].lineno) if frames else (None, None)
        raise InputError(f"cannot import '{name}': {type(error).__name__}: {error}", *place) from None
    finally:
        sys.dont_write_bytecode = caching
