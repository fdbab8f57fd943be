"""Waiting for the user to save a file."""

import contextlib
import time
from collections.abc import Iterable
from pathlib import Path

from clew.runtime.graph import catalog
from clew.runtime.graph.code_bundle import module_files
from clew.runtime.graph.load import find_graph
from clew.runtime.recording.reader import Recording
from clew.runtime.replay.project import code_folders

_POLL_SECONDS = 0.1

Versions = dict[Path, tuple[int, int]]


def watched_files(recording: Recording, graph: str | None) -> list[Path]:
    """The Python and YAML files beside the graph, and all that its modules import. None of them is run."""
    folders = [*([str(find_graph(graph).parent)] if graph else []), *code_folders(recording)]
    beside = [
        path for folder in folders for end in ("py", "yaml", "yml") for path in Path(folder).glob(f"*.{end}")
    ]
    modules = {catalog.module_of(actor.use) for actor in recording.graph.actors.values()}
    modules |= {path.stem for path in beside if path.suffix == ".py"}
    imported = [folder / name for folder, names in module_files(folders, modules).items() for name in names]
    return list(dict.fromkeys([*beside, *imported]))


def versions_of(files: Iterable[Path]) -> Versions:
    found = {}
    for path in files:
        with contextlib.suppress(OSError):  # some editors remove a file to save it
            status = path.stat()
            found[path] = status.st_mtime_ns, status.st_size
    return found


def wait_for_save(files: Iterable[Path], seen: Versions) -> list[Path]:
    """Returns the files that are no longer as `seen`, once they have come to rest."""
    files, before = list(files), seen
    while (now := versions_of(files)) == seen or now != before:
        before = now
        time.sleep(_POLL_SECONDS)
    return [path for path in files if now.get(path) != seen.get(path)]
