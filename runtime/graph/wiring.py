"""From an actor's `inputs` in a graph file to its edges, each checked against what its topic sends."""

from collections.abc import Iterator

from clew.runtime.api.actor import Actor
from clew.runtime.api.interface import interface_of
from clew.runtime.graph.format import InputEntry, read_entry
from clew.runtime.graph.namespaces import resolve
from clew.runtime.graph.spec import InputSpec, edge_names
from clew.runtime.graph.tree import Item, Place
from clew.schemas import Message
from clew.schemas.errors import suggest


class Wiring:
    """An alias gives way to a topic of its name, and lapses if what it stands for is absent."""

    def __init__(self, classes: dict[str, type[Actor]], aliases: dict[str, Item]) -> None:
        self._classes = classes
        self._topics = {
            f"{actor}.{port}": kind
            for actor, cls in classes.items()
            for port, kind in interface_of(cls).outputs.items()
        }
        self._targets = {alias: item for alias, item in aliases.items() if "." in alias}
        self.aliases = {
            alias: topic
            for alias, item in self._targets.items()
            if alias not in self._topics
            and (topic := resolve(item.string("an alias"), item.namespace, self._topics))
        }

    def inputs(self, name: str, item: Item, place: Place) -> dict[str, InputSpec]:
        declared = interface_of(self._classes[name]).inputs
        inputs: dict[str, InputSpec] = {}
        wired = set()
        for port, given in item.mapping(f"the inputs of '{name}'").items():
            if port not in declared:
                raise item.key_place(port).error(f"'{name}' has no input '{port}'. {suggest(port, declared)}")
            edges: list[InputSpec] = []
            for wire in _wires(given):
                edge = self._edge(name, port, wire)
                if any(other.topic == edge.topic for other in edges):
                    at = wire.value["from"].place
                    raise at.error(f"the input '{name}.{port}' lists '{edge.topic}' twice. Remove one.")
                edges.append(edge)
                wired.add(port)
            inputs |= zip(edge_names(port, len(edges)), edges, strict=True)
        for port, wanted in declared.items():
            if port not in wired and not wanted.options.optional:
                hint = self._fitting(wanted.message_type)
                raise place.error(
                    f"the input '{port}' of '{name}' is not wired. Add it under `inputs`. {hint}"
                )
        return inputs

    def _edge(self, name: str, port: str, wire: Item) -> InputSpec:
        declared = interface_of(self._classes[name]).inputs[port]
        entry = read_entry(InputEntry, wire, f"the input '{name}.{port}'")
        topic, wanted = self._topic(wire.value["from"]), declared.message_type
        if not issubclass(self._topics[topic], wanted):
            raise wire.value["from"].place.error(
                f"the input '{name}.{port}' takes {wanted.__name__}, but '{topic}' sends "
                f"{self._topics[topic].__name__}. {self._fitting(wanted)}"
            )
        keep = entry.keep or declared.options.keep
        return InputSpec(topic=topic, keep=keep, queue=entry.queue, delay=entry.delay)

    def _topic(self, item: Item) -> str:
        written = item.string("a topic")
        if topic := resolve(written, item.namespace, self._topics.keys() | self.aliases):
            return self.aliases.get(topic, topic)
        if alias := resolve(written, item.namespace, self._targets):
            target = self._targets[alias].string("an alias")
            raise item.place.error(f"'{written}' is an alias of '{target}', which no actor sends.")
        nearby = [topic.removeprefix(item.namespace) for topic in (*self._topics, *self.aliases)]
        raise item.place.error(f"no actor sends '{written}'. {suggest(written, nearby)}")

    def _fitting(self, wanted: type[Message]) -> str:
        fitting = [topic for topic, kind in self._topics.items() if issubclass(kind, wanted)]
        return f"Topics that fit: {', '.join(fitting)}." if fitting else f"No actor sends {wanted.__name__}."


def _wires(given: Item) -> Iterator[Item]:
    """One mapping for each topic, whether the list stands for the input or for its `from`."""
    for entry in given.value if isinstance(given.value, list) else [given]:
        if entry.value is None:
            continue
        wire = entry if isinstance(entry.value, dict) else Item({"from": entry}, entry.place)
        if "from" in wire.value and isinstance(topics := wire.value["from"].value, list):
            yield from (wire.overlaid(Item({"from": topic}, topic.place)) for topic in topics)
        else:
            yield wire
