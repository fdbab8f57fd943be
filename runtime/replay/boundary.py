"""Which actors a recording can run again, and finding their code as it is today."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from clew.runtime.api.actor import Actor
from clew.runtime.api.interface import create, exact_outputs, interface_of, revision_of
from clew.runtime.graph import catalog
from clew.runtime.graph.effective import changed_defaults, effective, with_value
from clew.runtime.graph.load import output_spec
from clew.runtime.graph.spec import ActorSpec, GraphSpec, port_of
from clew.runtime.recording.header import Header
from clew.runtime.recording.reader import Recording
from clew.runtime.replay.project import Project
from clew.schemas import InputError


@dataclass
class Boundary:
    """`graph` is the recorded one, fitted to today's code.

    `fixed` has the actors whose outputs are read, not computed, each with the reason.
    """

    graph: GraphSpec
    fixed: dict[str, str]
    warnings: list[str] = field(default_factory=list)


def find_boundary(recording: Recording, project: Project, changed: GraphSpec | None = None) -> Boundary:
    """With the recorded graph, or a `changed` one. Raises InputError unless today's code fits it."""
    old, graph = recording.graph.actors, (changed or recording.graph).model_copy(deep=True)
    if changed is None:
        catalog.search_in(project.folders)
        project.relocate(graph, recording)
    fixed = {name: "it is a driver" for name in graph.actors if name in old and old[name].is_driver}
    _fix_readers_of_unrecorded(recording.header, graph, fixed)
    classes = {name: _class_of(name, graph, recording.path) for name in graph.actors if name not in fixed}
    same = [
        name for name in classes if name in old and catalog.same_class(graph.actors[name].use, old[name].use)
    ]
    for name in same:
        if (then := old[name].revision) != (now := revision_of(classes[name])):
            fixed[name] = f"it was recorded at revision {then}, and is at revision {now}"
    _fix_readers_of_unrecorded(recording.header, graph, fixed)
    boundary = Boundary(graph, fixed, list(project.warnings))
    if changed:
        _keep_fixed_as_recorded(boundary, recording)
    for name in (name for name in same if name not in fixed):
        spec, cls = graph.actors[name], classes[name]
        _fit(spec, cls, old[name], recording.path)
        boundary.warnings += settle_defaults(name, spec, old[name])
        spec.effective = effective(interface_of(cls).params.model_validate(spec.params))
    return boundary


def _keep_fixed_as_recorded(boundary: Boundary, recording: Recording) -> None:
    actors, fixed = boundary.graph.actors, boundary.fixed
    for name, actor in actors.items():
        if name in fixed:
            old = recording.graph.actors[name]
            if not catalog.same_class(actor.use, old.use) or given(actor.params) != given(old.params):
                boundary.warnings.append(
                    f"The change to '{name}' has no effect: "
                    f"its outputs come from the recording, since {fixed[name]}."
                )
            inputs = {port: edge for port, edge in old.inputs.items() if edge.producer in actors}
            actors[name] = old.model_copy(update={"inputs": inputs})
        elif actor.is_driver:
            raise InputError(f"'{name}' is a driver that the recording has no outputs of.", recording.path)
        else:
            for edge in actor.inputs.values():
                if edge.producer in fixed:
                    recording.check_topic(edge.topic)


def given(value: Any) -> Any:
    """Parameters without their files' names, which depend on the working folder."""
    if isinstance(value, dict):
        return (
            value["data"]
            if value.keys() == {"name", "data"}
            else {key: given(one) for key, one in value.items()}
        )
    return [given(inner) for inner in value] if isinstance(value, list) else value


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


def _fix_readers_of_unrecorded(header: Header, graph: GraphSpec, fixed: dict[str, str]) -> None:
    while more := {
        name: f"its input {edge.topic} was not recorded"
        for name, actor in header.graph.actors.items()
        for edge in actor.inputs.values()
        if name not in fixed
        and edge.producer in fixed
        and not header.is_recorded(edge.topic)
        and any(reader == name for reader, _ in graph.readers(edge.topic))
    }:
        fixed |= more


def _class_of(name: str, graph: GraphSpec, path: Path) -> type[Actor]:
    try:
        cls = catalog.actor_class(graph.actors[name].use)
        interface_of(cls)
    except InputError as error:
        raise InputError(f"the code of '{name}' is needed to replay it: {error}", path) from None
    return cls


def _fit(spec: ActorSpec, cls: type[Actor], recorded: ActorSpec, path: Path) -> None:
    try:
        create(cls, spec.params)
    except ValidationError as error:
        first = error.errors()[0]
        problem = f"{spec.use} no longer takes the recorded parameters: {first['loc'][0]}: {first['msg']}."
        raise InputError(problem, path) from None
    interface = interface_of(cls)
    for port in set(map(port_of, spec.inputs)) - interface.inputs.keys():
        raise InputError(f"{spec.use} no longer has the input '{port}'. Try --graph.", path)
    for port, kind in interface.outputs.items():
        record = spec.outputs[port].record if port in spec.outputs else True
        spec.outputs[port] = output_spec(kind, record, getattr(cls, port))
    new_ports = [port for port in exact_outputs(cls) if port not in recorded.outputs]
    spec.exact_outputs = recorded.exact_outputs + new_ports


def _takes(cls: type[Actor], params: dict[str, Any]) -> bool:
    try:
        create(cls, params)
    except ValidationError:
        return False
    return True
