"""Which actors a recording can run again, and finding their code as it is today."""

import os
from pathlib import Path

from pydantic import ValidationError

from clew.runtime.graph import catalog
from clew.runtime.graph.spec import GraphSpec
from clew.runtime.interface import create, interface_of
from clew.runtime.recording.header import Header
from clew.runtime.recording.reader import Recording
from clew.schemas import InputError


def boundary(header: Header) -> set[str]:
    """The actors whose outputs are read, not computed: drivers, and those whose inputs were not kept."""
    actors = header.graph.actors
    fixed = {name for name, actor in actors.items() if actor.is_driver}
    while more := {
        name
        for name, actor in actors.items()
        for edge in actor.inputs.values()
        if name not in fixed and edge.producer in fixed and not header.is_recorded(edge.topic)
    }:
        fixed |= more
    return fixed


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


def current_graph(recording: Recording) -> GraphSpec:
    """The recorded graph, once it is known that today's code still fits it."""
    catalog.search_in(code_folders(recording))
    graph = recording.graph.model_copy(deep=True)
    for name in graph.actors.keys() - boundary(recording.header):
        spec = graph.actors[name]
        try:
            cls = catalog.actor_class(spec.use)
            create(cls, spec.params)
        except InputError as error:
            raise InputError(
                f"the code of '{name}' is needed to replay it: {error}", recording.path
            ) from None
        except ValidationError as error:
            first = error.errors()[0]
            problem = (
                f"{spec.use} no longer takes the recorded parameters: {first['loc'][0]}: {first['msg']}."
            )
            raise InputError(problem, recording.path) from None
        interface = interface_of(cls)
        for port in spec.inputs.keys() - interface.inputs.keys():
            raise InputError(f"{spec.use} no longer has the input '{port}'. Try --graph.", recording.path)
        for port in spec.outputs.keys() & interface.outputs.keys():
            spec.outputs[port].type = catalog.reference(interface.outputs[port])
    return graph
