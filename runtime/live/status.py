"""What the launcher knows of its running actors, as `clew top` and the dashboard get it."""

from collections import deque
from typing import Any

from clew.runtime.recording.header import Header
from clew.runtime.reporting.outcome import ActorOutcome

# Supervisors report four times a second, so rates are means over about two seconds.
_SAMPLES = 9


class Status:
    def __init__(self, header: Header) -> None:
        self.result: dict[str, Any] = {}
        self.params = {name: dict(actor.params) for name, actor in header.graph.actors.items()}
        self._header = header
        self._samples: dict[str, deque[dict[str, Any]]] = {
            name: deque(maxlen=_SAMPLES) for name in self.params
        }

    def update(self, actors: dict[str, dict[str, Any]], at: float) -> None:
        for name, sample in actors.items():
            self._samples[name].append(sample | {"at": at})

    def outcomes(self) -> dict[str, ActorOutcome]:
        """At the end of the run, when what waits for a restart is lost too."""
        outcomes = self._so_far()
        for name, samples in self._samples.items():
            if samples and samples[-1]["state"] == "restarting":
                sent = sum(self._sent(edge.topic) for edge in self._header.graph.actors[name].inputs.values())
                handled = sum(totals["handled"] for totals in samples[-1]["inputs"].values())
                outcomes[name].dropped = max(sent - handled, outcomes[name].dropped)
        return outcomes

    def _sent(self, topic: str) -> int:
        producer, _, port = topic.partition(".")
        return int(self._samples[producer][-1]["sent"][port]) if self._samples[producer] else 0

    def _so_far(self) -> dict[str, ActorOutcome]:
        outcomes = {}
        for name, samples in self._samples.items():
            figures = (
                {key: samples[-1][key] for key in ("pid", "restarts", "dropped", "refused")}
                if samples
                else {}
            )
            outcomes[name] = ActorOutcome(host=self._header.host_of(name) or "local", **figures)
        return outcomes

    def dropped(self) -> int:
        return sum(samples[-1]["dropped"] for samples in self._samples.values() if samples)

    def actors(self) -> dict[str, dict[str, Any]]:
        """Rates are a second of the run's clock. `latency` is since capture, and `wait` since sending."""
        return {name: vars(outcome) | self._recent(name) for name, outcome in self._so_far().items()}

    def _recent(self, name: str) -> dict[str, Any]:
        spec = self._header.graph.actors[name].model_copy(update={"params": self.params[name]})
        facts = {"state": "starting", "busy": 0.0, "inputs": {}, "outputs": {}, "params": spec.shown_params()}
        if not self._samples[name]:
            return facts
        old, new = self._samples[name][0], self._samples[name][-1]
        wall = max(new["at"] - old["at"], 1e-9)
        seconds = wall * self._header.speed
        inputs = {}
        for port, totals in new["inputs"].items():
            handled, latency, waited = (
                totals[key] - old["inputs"][port][key] for key in ("handled", "latency", "waited")
            )
            inputs[port] = {
                "topic": spec.inputs[port].topic,
                "handled": totals["handled"],
                "dropped": totals["dropped"],
                "rate": handled / seconds,
                "latency": latency / handled if handled else None,
                "wait": waited / handled if handled else None,
            }
        outputs = {
            port: {"sent": sent, "rate": (sent - old["sent"][port]) / seconds}
            for port, sent in new["sent"].items()
        }
        busy = min((new["busy"] - old["busy"]) / wall, 1.0)
        return facts | {"state": new["state"], "busy": busy, "inputs": inputs, "outputs": outputs}
