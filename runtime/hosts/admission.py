"""What an agent checks before it runs anything. Nothing is imported until it is known to be allowed."""

import sys
from collections.abc import Iterable, Sequence
from pathlib import Path

from pydantic import ValidationError

from clew.runtime.api.interface import check_values, create, interface_of, revision_of
from clew.runtime.graph import catalog
from clew.runtime.graph.json_schema import json_schema
from clew.runtime.graph.spec import ActorSpec, OutputSpec, port_of
from clew.runtime.live.plan import Plan
from clew.runtime.replay.compare import mismatches
from clew.schemas import InputError, Message


class Allowance:
    """Actors with short names, and what `--allow` names: a folder, a .py file, a module or module:Class."""

    def __init__(self, entries: Sequence[str]) -> None:
        self._names: set[str] = set()
        folders = []
        for entry in entries:
            path = Path(entry).absolute()
            if path.is_dir():
                folders.append(str(path))
                self._names |= {file.stem for file in path.glob("*.py")}
                self._names |= {file.parent.name for file in path.glob("*/__init__.py")}
            elif path.suffix == ".py" and path.is_file():
                folders.append(str(path.parent))
                self._names.add(path.stem)
            elif path.suffix != ".py" and all(
                part.isidentifier() for part in entry.replace(":", ".").split(".")
            ):
                folders.append(str(Path.cwd()))
                self._names.add(entry)
            else:
                raise InputError(
                    f"--allow {entry}: there is no such folder or file, and it is not a module's name."
                )
        self.folders = list(dict.fromkeys(folders))

    def put_first(self, folder: str, modules: Iterable[str]) -> None:
        """Allow what a launcher has sent, and prefer it to any other copy."""
        self.folders.insert(0, folder)
        self._names.update(modules)

    def covers(self, reference: str) -> bool:
        module = catalog.module_of(reference)
        return any(
            catalog.same_class(name, reference) if ":" in name else f"{module}.".startswith(f"{name}.")
            for name in self._names
        )

    def covers_actor(self, use: str) -> bool:
        return self.covers(use) or catalog.short_name(use) is not None

    def covers_message(self, reference: str) -> bool:
        module = catalog.module_of(reference)
        return module in sys.modules or module.startswith("clew.schemas.") or self.covers(reference)


def admit(plan: Plan, allowance: Allowance) -> None:
    """Raise InputError, naming what is wrong, unless this host can do its share as the launcher expects."""
    graph = plan.header.graph
    specs = {name: graph.actors[name] for name in plan.actors()}
    catalog.search_in(allowance.folders)
    for name, spec in specs.items():
        if not allowance.covers_actor(spec.use):
            raise InputError(
                f"the actor '{name}' ({spec.use}) is neither installed nor allowed there. "
                "Start the agent with --accept-code, or copy the code over and start it with --allow FOLDER."
            )
    for name, spec in specs.items():
        _check_actor(name, spec)
    for edge in (edge for spec in specs.values() for edge in spec.inputs.values()):
        output = graph.topics()[edge.topic]
        if not allowance.covers_message(output.type):
            raise InputError(
                f"the type of '{edge.topic}' ({output.type}) is neither installed nor allowed there."
            )
        _check_schema(edge.topic, output, graph.message_type(edge.topic))


def _check_actor(name: str, spec: ActorSpec) -> None:
    cls = catalog.actor_class(spec.use)
    interface = interface_of(cls)
    if (
        list(interface.outputs) != list(spec.outputs)
        or set(map(port_of, spec.inputs)) - interface.inputs.keys()
    ):
        raise InputError(f"the actor '{name}' ({spec.use}) has other ports there. Copy the same code over.")
    if revision_of(cls) != spec.revision:
        raise InputError(
            f"the actor '{name}' ({spec.use}) has revision {revision_of(cls)} there, not {spec.revision}. "
            "Copy the same code over."
        )
    for port, kind in interface.outputs.items():
        _check_schema(f"{name}.{port}", spec.outputs[port], kind)
    try:
        check_values(create(cls, spec.params))
    except ValidationError as error:
        first = error.errors()[0]
        raise InputError(f"{name}.{first['loc'][0]} does not fit the code there: {first['msg']}.") from None


def _check_schema(topic: str, expected: OutputSpec, kind: type[Message]) -> None:
    for mismatch in mismatches(expected.json_schema, json_schema(kind)):
        if not mismatch.field.endswith("description"):
            raise InputError(
                f"the schema of {kind.__name__} on '{topic}' is different there, at {mismatch.field}. "
                "Copy the same code over."
            )
