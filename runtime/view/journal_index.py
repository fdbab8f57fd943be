"""What the journal of a recording says at any moment: result, logs, rates, latency, drops and restarts."""

from bisect import bisect_right
from collections import deque
from typing import Any, NamedTuple

import msgpack

from clew.runtime.graph.spec import GraphSpec
from clew.runtime.messages import codec
from clew.runtime.scheduling.events import LAUNCHER, Event

_MOST_SNAPSHOTS = 4000
_MOST_LOGS = 20_000
_STAMPS_KEPT = 4096
_RATE_SECONDS = 2.0


class _Snapshot(NamedTuple):
    now: float
    packed: bytes


class JournalIndex:
    """Running totals, copied four times a second (less often in a long run) so that they can be looked up."""

    def __init__(self, graph: GraphSpec) -> None:
        self.seconds = 0.0
        self.ending: str | None = None
        self.logs: deque[dict[str, Any]] = deque(maxlen=_MOST_LOGS)
        self._graph = graph
        self._result: dict[str, Any] = {}
        self._totals: dict[str, dict[str, Any]] = {
            name: {
                "state": "starting",
                "restarts": 0,
                "changed": {},
                "sent": dict.fromkeys(actor.outputs, 0),
                "inputs": {port: {"handled": 0, "dropped": 0, "latency": 0.0} for port in actor.inputs},
            }
            for name, actor in graph.actors.items()
        }
        self._stamps = {topic: [(-1, 0.0)] * _STAMPS_KEPT for topic in graph.topics()}
        self._snapshots: list[_Snapshot] = []
        self._period = 0.25
        self.settle()

    def add(self, event: Event) -> None:
        actor, kind, now, detail, sent, effects = event
        if now > self.seconds >= self._snapshots[-1].now + self._period:
            self.settle()
        self.seconds = max(self.seconds, now)
        if effects:
            self._add_effects(event)
        if actor == LAUNCHER:
            return
        totals = self._totals[actor]
        for port, seq, stamp, _, _ in sent:
            totals["sent"][port] += 1
            self._stamps[f"{actor}.{port}"][seq % _STAMPS_KEPT] = seq, stamp
        if kind == "message":
            port, seq = detail[:2]
            edge = totals["inputs"][port]
            edge["handled"] += seq >= edge["handled"] + edge["dropped"]  # a latched one may come again
            edge["dropped"] = max(seq + 1 - edge["handled"], 0)
            known, stamp = self._stamps[self._graph.actors[actor].inputs[port].topic][seq % _STAMPS_KEPT]
            edge["latency"] += now - stamp if known == seq else 0.0
        elif kind == "start":
            totals.update(state="running", restarts=detail[0])
        elif kind == "set":
            totals["changed"][detail[0]] = detail[1]
        elif kind == "stop":
            totals["state"] = "stopped"
        if "crash" in effects:
            totals["state"] = "crashed"

    def settle(self) -> None:
        """Make all that was added so far visible to `at`."""
        if len(self._snapshots) >= _MOST_SNAPSHOTS:
            self._snapshots, self._period = self._snapshots[::2], 2 * self._period
        self._snapshots.append(_Snapshot(self.seconds, msgpack.packb([self._result, self._totals])))

    def at(self, time: float) -> dict[str, Any]:
        """`result` and `actors`, as `Client.status` gives them for a live run."""
        new = self._before(time)
        old = self._before(new.now - _RATE_SECONDS)
        (result, totals), (_, earlier) = codec.unpack(new.packed), codec.unpack(old.packed)
        seconds = max(new.now - old.now, 1e-9)
        actors = {name: self._figures(name, earlier[name], totals[name], seconds) for name in totals}
        return {"result": result, "actors": actors}

    def _before(self, time: float) -> _Snapshot:
        return self._snapshots[max(bisect_right(self._snapshots, time, key=lambda shot: shot.now) - 1, 0)]

    def _figures(self, name: str, old: dict[str, Any], new: dict[str, Any], seconds: float) -> dict[str, Any]:
        spec, inputs = self._graph.actors[name], {}
        for port, edge in new["inputs"].items():
            handled, latency = (edge[key] - old["inputs"][port][key] for key in ("handled", "latency"))
            inputs[port] = edge | {
                "rate": handled / seconds,
                "latency": latency / handled if handled else None,
            }
        return {
            "state": new["state"],
            "restarts": new["restarts"],
            "dropped": sum(edge["dropped"] for edge in inputs.values()),
            "inputs": inputs,
            "outputs": {
                port: {"rate": (sent - old["sent"][port]) / seconds} for port, sent in new["sent"].items()
            },
            "params": spec.model_copy(update={"params": spec.params | new["changed"]}).shown_params(),
        }

    def _add_effects(self, event: Event) -> None:
        self._result.update(event.effects.get("report", ()))
        for level, text in event.effects.get("logs", ()):
            self.logs.append({"now": event.now, "actor": event.actor, "level": level, "text": text[:2000]})
        if "end" in event.effects:
            self.ending = event.effects["end"][0]
