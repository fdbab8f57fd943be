"""A bad link between the mouse and its brain, on the virtual clock."""

from clew.runtime import Actor, Output, on
from clew.schemas import DriveCommand, Transitions, WheelCounts


class BadLink(Actor):
    """Loses everything in a cut and the pictures in a blackout, and holds a stream up now and then."""

    cuts: tuple[tuple[float, float], ...] = ()
    blackouts: tuple[tuple[float, float], ...] = ()
    stall_share: float = 0.0
    late_counts = Output(WheelCounts)
    late_transitions = Output(Transitions)
    late_command = Output(DriveCommand)

    def start(self):
        self.free_at = {}

    @on
    def counts(self, message: WheelCounts):
        self.carry(self.late_counts, message)

    @on
    def transitions(self, message: Transitions):
        if not self.is_within(self.blackouts):
            self.carry(self.late_transitions, message)

    @on
    def command(self, message: DriveCommand):
        self.carry(self.late_command, message)

    def is_within(self, spans):
        return any(start <= self.now < end for start, end in spans)

    def carry(self, output, message):
        if self.is_within(self.cuts):
            return
        stall = self.rng.uniform(0.1, 0.3) if self.rng.random() < self.stall_share else 0.0
        due = self.free_at[output] = max(self.now + stall, self.free_at.get(output, 0.0) + 1e-6)
        self.call_later(due - self.now, output.send, message, self.stamp)


def mouse_over(**faults):
    """The micromouse graph, with the link in each edge between the two hosts."""
    inputs = {"counts": "motors.counts", "transitions": "extractor.transitions", "command": "pilot.command"}
    actors = {
        "link": {"use": BadLink, "params": faults, "inputs": inputs},
        "ekf": {"inputs": {"counts": "link.late_counts"}},
        "vision": {"inputs": {"transitions": "link.late_transitions"}},
        "motors": {"inputs": {"command": "link.late_command"}},
    }
    return {"include": ["micromouse"], "actors": actors}


def mouse_with_delays(delays):
    """The micromouse graph with a fixed delay on some of its inputs, each named as `actor.input`."""
    topics = {
        "ekf.counts": "motors.counts",
        "ekf.fix": "vision.fix",
        "planner.map": "mapper.map",
        "planner.progress": "ekf.progress",
        "pilot.path": "planner.path",
        "pilot.pose": "ekf.pose",
        "motors.command": "pilot.command",
    }
    actors = {}
    for name, delay in delays.items():
        actor, port = name.split(".")
        actors.setdefault(actor, {"inputs": {}})["inputs"][port] = {"from": topics[name], "delay": delay}
    return {"include": ["micromouse"], "actors": actors}
