"""What Clew offers to programs, as short facts that can be stored and compared.

A subject is "KIND NAME". A later release may add facts to a subject, but none that begins with "requires".
"""

import dataclasses
import enum
import importlib
import inspect

import typer.main
from pydantic import BaseModel

from clew.runtime.cli.app import build_app
from clew.runtime.graph.editor_schema import graph_schema
from clew.runtime.testing import run_graph
from tests.command import clew_in_process


def facts(subject):
    kind, _, name = subject.partition(" ")
    return set(KINDS[kind](name))


def _python(name):
    module, _, attribute = name.partition(":")
    found = getattr(importlib.import_module(module), attribute)
    yield "exists"
    if inspect.isclass(found):
        yield from _class(found)
    elif callable(found):
        yield from _signature("()", found)


def _class(cls):
    if issubclass(cls, enum.Enum):
        yield from (f"member {member.name} = {member.value}" for member in cls)
    elif issubclass(cls, BaseModel):
        for name, field in cls.model_fields.items():
            yield f"field {name}"
            if field.is_required():
                yield f"requires field {name}"
    elif dataclasses.is_dataclass(cls) or inspect.isfunction(cls.__init__):
        yield from _signature("()", cls)
    for base in cls.__mro__:
        if base.__module__.startswith("clew."):
            yield f"is a {base.__name__}"
            for name, member in vars(base).items():
                if not name.startswith(("_", "model_")):
                    yield f"attribute {name}"
                    if inspect.isfunction(member) or isinstance(member, classmethod | staticmethod):
                        yield from _signature(f"{name}()", getattr(cls, name))


def _signature(label, function):
    for position, one in enumerate(inspect.signature(function).parameters.values()):
        if one.kind in (one.VAR_POSITIONAL, one.VAR_KEYWORD):
            yield f"{label} takes any {one.kind.description}"
            continue
        yield f"{label} takes {one.name}"
        if one.kind is not one.KEYWORD_ONLY:
            yield f"{label} takes {one.name} at {position}"
        if one.default is one.empty:
            yield f"requires {one.name} in {label}"


def _actor(name):
    described = clew_in_process("describe", name, "--json")
    for port, about in described["inputs"].items():
        yield f"input {port}"
        if not about["optional"]:
            yield f"requires input {port}"
    for port, kind in described["outputs"].items():
        module, _, attribute = kind.rpartition(".")
        for base in getattr(importlib.import_module(module), attribute).__mro__[:-2]:
            yield f"output {port} is a {base.__name__}"
    for parameter, about in described["params"].items():
        yield f"parameter {parameter}"
        if about["default"] == "required":
            yield f"requires parameter {parameter}"


def _graph(name_and_settings):
    name, *settings = name_and_settings.split()
    described = clew_in_process("describe", name, *(f"--set={one}" for one in settings), "--json")
    yield from (f"argument {argument}" for argument in described["args"])
    for actor, about in described["actors"].items():
        yield from (f"topic {actor}.{port}" for port in about["outputs"])
        yield from (f"parameter {actor}.{parameter}" for parameter in about["params"])


def _results(name):
    return run_graph(name, seconds=0.5, keep=[]).result


def _command(words):
    command = typer.main.get_command(build_app(words.split()))
    for word in words.split():
        command = command.commands[word]
    yield "exists"
    for parameter in command.params:
        yield from (f"flag {flag}" for flag in (*parameter.opts, *parameter.secondary_opts) if flag[0] == "-")
        if parameter.required:
            yield f"requires {parameter.opts[0] if parameter.opts[0][0] == '-' else 'an argument'}"


def _graph_keys(_, schema=None):
    """The keys of graph files, but for the parameters and ports of particular actors."""
    schema = graph_schema() if schema is None else schema
    if isinstance(schema, dict):
        yield from schema.get("properties", ())
        for key, inner in schema.items():
            if key not in ("allOf", "default", "examples"):
                yield from _graph_keys("", list(inner.values()) if key == "properties" else inner or ())
    elif isinstance(schema, list):
        for inner in schema:
            yield from _graph_keys("", inner or ())


KINDS = {
    "python": _python,
    "actor": _actor,
    "graph": _graph,
    "results": _results,
    "command": _command,
    "graph-keys": _graph_keys,
    "json": lambda words: clew_in_process(*words.split(), "--json"),
}
