"""A fingerprint of an installed actor's source, by which a replay knows whether it has been edited."""

import functools
import hashlib
import re
from importlib.util import find_spec
from pathlib import Path

# A tenth of the time of parsing, which every launch would pay.
_IMPORT = re.compile(r"^[ \t]*(?:from (\.*)([\w.]*) )?import (\([^)]*|.*)", re.MULTILINE)
_BUILT_IN = ("clew.actors", "clew.drivers", "clew.schemas")


@functools.cache
def fingerprint(module: str) -> str | None:
    """Of the module and all that it imports from its own package and Clew's. None if it has no source."""
    packages = (*_BUILT_IN, *{module.partition(".")[0]} - {"clew"})
    sources: dict[str, str] = {}
    waiting, seen = [module], set()
    while waiting:
        if (name := waiting.pop()) not in seen:
            seen.add(name)
            package = next((one for one in packages if f"{name}.".startswith(f"{one}.")), None)
            if package and (found := _read(package, name)):
                sources[name], imports = found
                waiting += imports
    if module not in sources:
        return None
    return hashlib.sha256(repr(sorted(sources.items())).encode()).hexdigest()[:16]


@functools.cache
def _read(package: str, module: str) -> tuple[str, list[str]] | None:
    """The hash of its text, whatever its line ends, and the names that it may import."""
    path = _file_of(package, module)
    try:
        text = path.read_text("utf-8", "replace") if path else None
    except OSError:
        return None
    if path is None or text is None:
        return None
    parents = module.split(".")[: None if path.stem == "__init__" else -1]
    imports = []
    for dots, source, names in _IMPORT.findall(text):
        base = [*parents[: len(parents) - len(dots) + 1], source] if dots else [source]
        imports += [".".join(filter(None, [*base, name])) for name in ("", *re.findall(r"[\w.]+", names))]
    return hashlib.sha256(text.encode()).hexdigest(), imports


def _file_of(package: str, module: str) -> Path | None:
    inner = module.split(".")[package.count(".") + 1 :]
    origin, folders = _locate(package)
    stems = [Path(folder, *inner) for folder in folders]
    paths = [
        path
        for stem in stems
        for entry, path in ((f"{stem.name}.py", Path(f"{stem}.py")), (stem.name, stem / "__init__.py"))
        if entry in _entries(stem.parent)
    ]
    return next((path for path in (paths if inner else [Path(origin)]) if path.is_file()), None)


@functools.cache
def _entries(folder: Path) -> frozenset[str]:
    """As they are spelt. On Windows and macOS, the class `Robot` would otherwise pass for robot.py."""
    try:
        return frozenset(path.name for path in folder.iterdir())
    except OSError:
        return frozenset()


@functools.cache
def _locate(package: str) -> tuple[str, list[str]]:
    """Its own file and its folders. Nothing of it is imported."""
    try:
        spec = find_spec(package)
    except (ImportError, ValueError):
        spec = None
    return (spec.origin or "", list(spec.submodule_search_locations or ())) if spec else ("", [])
