"""Which actors a recording can run again, and finding their code as it is today."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from clew.runtime.api.actor import Actor
from clew.runtime.api.interface import create, interface_of, revision_of
from clew.runtime.graph import catalog
from clew.runtime.graph.effective import changed_defaults, effective, with_value
from clew.runtime.graph.load import output_spec
from clew.runtime.graph.spec import ActorSpec, GraphSpec, port_of
from clew.runtime.recording.header import Header
from clew.runtime.recording.reader import Recording
from clew.schemas import InputError


@dataclass
class Boundary:
    """`graph` is the recorded one, fitted to today's code.

    `fixed` has the actors whose outputs are read, not computed, each with the reason.
    """

    graph: GraphSpec
    fixed: dict[str, str]
    warnings: list[str] = field(default_factory=list)


def find_boundary(recording: Recording) -> Boundary:
    """Raises InputError unless today's code fits each actor that can run again."""
    catalog.search_in(code_folders(recording))
    graph = recording.graph.model_copy(deep=True)
    fixed = {name: "it is a driver" for name, actor in graph.actors.items() if actor.is_driver}
    _fix_readers_of_unrecorded(recording.header, fixed)
    classes = {name: _class_of(name, recording) for name in graph.actors if name not in fixed}
    for name, cls in classes.items():
        if (then := graph.actors[name].revision) != (now := revision_of(cls)):
            fixed[name] = f"it was recorded at revision {then}, and is at revision {now}"
    _fix_readers_of_unrecorded(recording.header, fixed)
    boundary = Boundary(graph, fixed)
    for name, cls in classes.items():
        if name not in fixed:
            _fit(graph.actors[name], cls, recording.path)
            boundary.warnings += settle_defaults(name, graph.actors[name], recording.graph.actors[name])
    return boundary


def settle_defaults(name: str, spec: ActorSpec, recorded: ActorSpec) -> list[str]:
    """Where a default has changed since the run, a built-in actor is given the recorded value.

    A user's own takes the new one, since editing a default is a change to try out, and a warning says so.
    """
    cls = catalog.actor_class(spec.use)
    current = effective(interface_of(cls).params.model_validate(spec.params))
    warnings = []
    for path, old, new in changed_defaults(recorded.effective or recorded.defaults, current, spec.params):
        if catalog.is_built_in(spec.use) and _takes(cls, params := with_value(spec.params, path, old)):
            spec.params = params
        else:
            warnings.append(
                f"The default of {'.'.join([name, *path])} was {old!r:.80} in the run. "
                f"It is {new!r:.80} now, and here."
            )
    return warnings


def code_folders(recording: Recording) -> list[str]:
    """Where the graph's folders are now if they moved with the recording, where they were, and nearby."""
    header, here = recording.header, recording.path.absolute().parent
    moved = [
        os.path.normpath(here / os.path.relpath(folder, header.folder or here))
        for folder in header.graph.folders
    ]
    nearby = [str(Path.cwd()), str(here)] if header.graph.folders else [str(Path.cwd())]
    return [
        folder for folder in dict.fromkeys([*moved, *header.graph.folders, *nearby]) if Path(folder).is_dir()
    ]


def _fix_readers_of_unrecorded(header: Header, fixed: dict[str, str]) -> None:
    while more := {
        name: f"its input {edge.topic} was not recorded"
        for name, actor in header.graph.actors.items()
        for edge in actor.inputs.values()
        if name not in fixed and edge.producer in fixed and not header.is_recorded(edge.topic)
    }:
        fixed |= more


def _class_of(name: str, recording: Recording) -> type[Actor]:
    try:
        cls = catalog.actor_class(recording.graph.actors[name].use)
        interface_of(cls)
    except InputError as error:
        raise InputError(f"the code of '{name}' is needed to replay it: {error}", recording.path) from None
    return cls


def _fit(spec: ActorSpec, cls: type[Actor], path: Path) -> None:
    try:
        create(cls, spec.params)
    except ValidationError as error:
        first = error.errors()[0]
        problem = f"{spec.use} no longer takes the recorded parameters: {first['loc'][0]}: {first['msg']}."
        raise InputError(problem, path) from None
    interface = interface_of(cls)
    for port in set(map(port_of, spec.inputs)) - interface.inputs.keys():
        raise InputError(f"{spec.use} no longer has the input '{port}'. Try --graph.", path)
    spec.outputs |= {
        port: output_spec(kind, port=getattr(cls, port)) for port, kind in interface.outputs.items()
    }


def _takes(cls: type[Actor], params: dict[str, Any]) -> bool:
    try:
        create(cls, params)
    except ValidationError:
        return False
    return True
