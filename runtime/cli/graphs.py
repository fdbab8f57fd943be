"""`clew check`, `clew list` and `clew describe`."""

import inspect
from pathlib import Path
from typing import Annotated, Any

import typer

from clew.runtime.api.actor import Actor, Driver
from clew.runtime.api.interface import interface_of
from clew.runtime.cli import options
from clew.runtime.cli.display import print_json, print_table, short, stdout_kept_clean, warn
from clew.runtime.cli.message_types import (
    find_type,
    import_name,
    known_types,
    print_type,
    type_facts,
)
from clew.runtime.graph import catalog
from clew.runtime.graph.hazards import hazards
from clew.runtime.graph.json_schema import json_schema
from clew.runtime.graph.load import load_graph
from clew.runtime.graph.sources import Sources
from clew.runtime.graph.spec import GraphSpec
from clew.runtime.messages.codec import jsonable
from clew.schemas import InputError, Message
from clew.schemas.errors import suggest
from clew.schemas.secrets import without_passwords


def check_command(
    graph: options.Graph,
    assignments: options.Set = None,
    settings: options.SettingsFiles = None,
    as_json: options.Json = False,
) -> None:
    """Check a graph without starting it."""
    with stdout_kept_clean(as_json):
        spec = load_graph(graph, options.read_settings(settings, assignments))
    edges = sum(len(actor.inputs) for actor in spec.actors.values())
    warnings = hazards(spec)
    for warning in warnings:
        warn(warning)
    if as_json:
        facts = {"ok": True, "graph": spec.name, "actors": list(spec.actors), "edges": edges}
        print_json(facts | {"warnings": warnings} if warnings else facts)
    else:
        print(f"{graph} is in order. Actors: {len(spec.actors)}. Edges: {edges}.")


def list_command(as_json: options.Json = False) -> None:
    """List the bundled graphs and the actors that have short names."""
    graphs = {
        name: Sources().yaml(path, None).plain().get("description", "").strip()
        for name, path in catalog.bundled_graphs().items()
    }
    with stdout_kept_clean(as_json):
        actors = {name: _summary(name) for name in catalog.short_names()}
    if as_json:
        print_json({"graphs": graphs, "actors": actors})
        return
    for title, rows in (("Graphs", graphs), ("Actors", actors)):
        print(title)
        print_table(rows.items())


def describe_command(
    name: Annotated[
        str, typer.Argument(help="A graph, an actor's short name, a message type, or module:Class.")
    ],
    assignments: options.Set = None,
    as_json: options.Json = False,
) -> None:
    """Show a graph's arguments, actors and Mermaid diagram, an actor's ports and parameters, or a message."""
    names = [*catalog.bundled_graphs(), *catalog.short_names()]
    with stdout_kept_clean(as_json):
        kind = None if name in names or Path(name).exists() else _message_type(name)
        facts = type_facts(kind) if kind else {}
    if kind:
        (print_json if as_json else print_type)(facts)
        return
    is_graph = name in catalog.bundled_graphs() or Path(name).exists() or (":" not in name and "." in name)
    if not is_graph and ":" not in name and name not in names:
        hint = suggest(name, [*names, *(kind.__name__ for kind in known_types().values())])
        raise InputError(f"'{name}' is not a file, a bundled graph, an actor or a message. {hint}")
    with stdout_kept_clean(as_json):
        catalog.search_in([] if is_graph else [str(Path.cwd())])
        facts = (
            _graph_facts(load_graph(name, options.read_settings(None, assignments)))
            if is_graph
            else _actor_facts(name, catalog.actor_class(name))
        )
    if as_json:
        print_json(facts)
    elif is_graph:
        _print_graph(facts)
    else:
        _print_actor(facts)


def _message_type(name: str) -> type[Message] | None:
    if ":" not in name:
        return find_type(name)
    catalog.search_in([str(Path.cwd())])
    try:
        return catalog.message_class(name)
    except InputError:
        return None


def _summary(name: str) -> str:
    try:
        return (inspect.getdoc(catalog.actor_class(name)) or "").partition("\n")[0]
    except InputError as error:
        return f"(unusable: {error})"


def _graph_facts(graph: GraphSpec) -> dict[str, Any]:
    actors = {
        name: {
            "use": actor.use,
            "host": actor.host,
            "restart": "resume" if actor.resume else "always" if actor.restart else "never",
            "inputs": {port: edge.topic for port, edge in actor.inputs.items()},
            "outputs": {port: output.type.rpartition(":")[2] for port, output in actor.outputs.items()},
            "params": actor.shown_params(),
        }
        for name, actor in graph.actors.items()
    }
    args = {
        name: {"default": without_passwords(jsonable(arg.value)), "help": arg.help}
        for name, arg in graph.args.items()
    }
    return {
        "name": graph.name,
        "description": graph.description,
        "args": args,
        "actors": actors,
        "aliases": graph.aliases,
        "mermaid": _mermaid(graph),
    }


def _mermaid(graph: GraphSpec) -> str:
    """Drivers have round ends. Nodes are numbered, since a name such as `end` means something to Mermaid."""
    node = {name: f"n{number}" for number, name in enumerate(graph.actors)}
    lines = ["flowchart LR"]
    for host in dict.fromkeys(actor.host for actor in graph.actors.values()):
        shapes = [
            f'{node[name]}(["{name}"])' if actor.is_driver else f'{node[name]}["{name}"]'
            for name, actor in graph.actors.items()
            if actor.host == host
        ]
        lines += [f'subgraph "{host}"', *(f"  {shape}" for shape in shapes), "end"] if host else shapes
    lines += [
        f"{node[edge.producer]} -->|{edge.topic.partition('.')[2]}| {node[name]}"
        for name, actor in graph.actors.items()
        for edge in actor.inputs.values()
    ]
    return "\n  ".join(lines)


def _print_graph(facts: dict[str, Any]) -> None:
    print(f"{facts['name']}: {facts['description']}".rstrip(": "))
    if facts["args"]:
        print("\nArguments (--set NAME=VALUE)")
        print_table(
            (name, f"{short(arg['default']):.40}", arg["help"]) for name, arg in facts["args"].items()
        )
    if facts["aliases"]:
        print("\nAliases")
        print_table(facts["aliases"].items())
    for name, actor in facts["actors"].items():
        where = f", on host {actor['host']}" if actor["host"] else ""
        print(f"\n{name} ({actor['use']}{where})")
        rows = [("input", port, f"<- {topic}") for port, topic in actor["inputs"].items()]
        rows += [("output", port, kind) for port, kind in actor["outputs"].items()]
        print_table(rows + [("param", key, f"{short(value):.70}") for key, value in actor["params"].items()])
    print(f"\n```mermaid\n{facts['mermaid']}\n```")


def _actor_facts(name: str, cls: type[Actor]) -> dict[str, Any]:
    interface = interface_of(cls)
    schema = json_schema(interface.params)
    return {
        "name": name,
        "use": catalog.reference(cls),
        "description": inspect.cleandoc(cls.__doc__ or ""),
        "driver": issubclass(cls, Driver),
        "inputs": {
            port: {"type": import_name(declared.message_type), "optional": declared.options.optional}
            for port, declared in interface.inputs.items()
        },
        "outputs": {port: import_name(kind) for port, kind in interface.outputs.items()},
        "params": {
            key: {
                "type": _type_name(field),
                "default": "required" if key in schema.get("required", ()) else field.get("default"),
                "help": field.get("description", ""),
            }
            for key, field in schema["properties"].items()
        },
    }


def _type_name(field: dict[str, Any]) -> str:
    if "anyOf" in field:
        return " | ".join(map(_type_name, field["anyOf"]))
    if "enum" in field or "const" in field:
        return " | ".join(map(short, field.get("enum") or [field["const"]]))
    return str(field.get("$ref", field.get("type", "any"))).rpartition("/")[2]


def _print_actor(facts: dict[str, Any]) -> None:
    print(
        f"{facts['name']} ({'driver' if facts['driver'] else 'actor'}, "
        f"{facts['use']})\n{facts['description']}"
    )
    sections = {
        "Inputs": [
            (port, item["type"], "optional" * item["optional"]) for port, item in facts["inputs"].items()
        ],
        "Outputs": list(facts["outputs"].items()),
        "Parameters": [
            (key, item["type"], f"{short(item['default']):.30}", item["help"])
            for key, item in facts["params"].items()
        ],
    }
    for title, rows in sections.items():
        if rows:
            print(f"\n{title}")
            print_table(rows)
