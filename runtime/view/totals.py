"""A run's result and each actor's counts and state, as a fold over its events."""

from typing import Any

import msgpack

from clew.runtime.graph.spec import GraphSpec
from clew.runtime.scheduling.events import LAUNCHER, Event
from clew.runtime.view.failures import culprit, end_actors


class Totals:
    """Drops are counted as `Tally` counts them: gaps in the numbers, until the run's own count comes."""

    def __init__(self, result: dict[str, Any], actors: dict[str, dict[str, Any]], is_clip: bool) -> None:
        self.result, self.actors, self._is_clip = result, actors, is_clip

    @classmethod
    def at_first(cls, graph: GraphSpec) -> "Totals":
        edge = {"handled": 0, "dropped": 0, "latency": 0.0, "seq": -1, "at": 0.0}
        actors = {
            name: {
                "state": "starting",
                "restarts": 0,
                "dropped": 0,
                "changed": {},
                "sent": dict.fromkeys(actor.outputs, 0),
                "inputs": {port: dict(edge) for port in actor.inputs},
            }
            for name, actor in graph.actors.items()
        }
        return cls({}, actors, False)

    @classmethod
    def unpacked(cls, packed: bytes) -> "Totals":
        return cls(*msgpack.unpackb(packed, strict_map_key=False))

    def packed(self) -> bytes:
        return bytes(msgpack.packb([self.result, self.actors, self._is_clip]))

    def add(self, event: Event) -> None:
        name, kind, now, detail, sent, effects = event
        if name != LAUNCHER:
            actor = self.actors[name]
            for message in sent:
                actor["sent"][message.port] += 1
            if kind == "message":
                self._count(actor, now, *detail[:2])
            elif kind == "start":
                actor.update(state="running", restarts=detail[0])
                actor["changed"].update(detail[1])
            elif kind == "set":
                actor["changed"][detail[0]] = detail[1]
            elif kind == "stop" and actor["state"] != "crashed":  # a driver is stopped after a crash too
                actor["state"] = "stopped"
            if kind in ("message", "timer", "call") and actor["state"] in ("starting", "crashed"):
                actor["state"] = "running"  # as in a clip, or once it has resumed
        if effects:
            self._add_effects(name, effects)

    def _count(self, actor: dict[str, Any], now: float, port: str, seq: int) -> None:
        edge = actor["inputs"][port]
        if seq > edge["seq"] + 1 and (edge["seq"] >= 0 or not self._is_clip):
            edge["dropped"] += seq - edge["seq"] - 1
            actor["dropped"] += seq - edge["seq"] - 1
        edge["handled"] += seq != edge["seq"]  # a latched one may come again
        edge["seq"], edge["at"] = seq, now

    def _add_effects(self, name: str, effects: dict[str, Any]) -> None:
        self.result.update(effects.get("report", ()))
        if name != LAUNCHER:
            if "crash" in effects or "finish" in effects:
                self.actors[name]["state"] = "crashed" if "crash" in effects else "stopped"
            return
        self._is_clip |= "clip" in effects
        for _, text in effects.get("logs", ()):
            if (failed := culprit(text)) in self.actors and text.endswith(" s."):  # "Restarting it in 1 s."
                self.actors[failed]["state"] = "crashed"
        for loser, count in effects.get("dropped", {}).items():
            if actor := self.actors.get(loser):
                actor["dropped"] = count
                if len(actor["inputs"]) == 1:
                    next(iter(actor["inputs"].values()))["dropped"] = count
        if "end" in effects:
            end_actors(self.actors, effects["end"][0])
