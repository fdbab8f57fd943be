"""The keeper of one host's actors: it forks them, restarts them, and never lets them outlive the run.

It stops this host's motors by itself, without waiting for the launcher, as soon as it knows that the run is
over. It has one thread and no ZeroMQ, so it is a safe place to fork from, and it never prints.
"""

import gc
import logging
import math
import mmap
import os
import select
import signal
import time
import traceback
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, NoReturn

from clew.runtime.graph import catalog
from clew.runtime.graph.spec import ActorSpec
from clew.runtime.live import failsafe
from clew.runtime.live.board import BUSY_SINCE, EPOCH, Board
from clew.runtime.live.child import Child, name_process
from clew.runtime.live.pipe import Note, Pipe
from clew.runtime.live.plan import Crossing, LinkKeys, Plan
from clew.runtime.live.worker import Worker
from clew.runtime.outcome import Ending
from clew.runtime.recording.recorder import Recorder
from clew.runtime.restarts import RestartPolicy
from clew.runtime.stdio import output_never_blocking

START_SECONDS = 120.0
_ROUND_SECONDS = 0.25
_MOTORS_SECONDS = 0.3
_ORPHAN_SECONDS = 1.0
_EXIT_SECONDS = 1.0
# For a new process to stop the device of a driver that died. An Arduino takes 2 s to wake when it is opened.
_RESCUE_SECONDS = 5.0
# A restarted driver may open its device in a thread, after `start` has returned.
_REOPEN_SECONDS = 0.25
WIND_UP_SECONDS = _MOTORS_SECONDS + _ORPHAN_SECONDS + _RESCUE_SECONDS + 2 * _EXIT_SECONDS


@dataclass
class _Ward:
    """An actor through all its lives."""

    name: str
    spec: ActorSpec
    board: Board
    policy: RestartPolicy
    changes: dict[str, Any] = field(default_factory=dict)
    taps: list[str] = field(default_factory=list)
    child: Child | None = None
    pid: int | None = None
    state: str = "starting"
    failure: Ending | None = None
    restart_at: float = math.inf
    handler_watch: failsafe.StallWatch | None = None
    unattended_until: float = 0.0
    """Until when its motors may still run on the orders of a life that died."""


class Supervisor:
    def __init__(self, plan: Plan, upstream: Pipe) -> None:
        self._plan, self._upstream = plan, upstream
        specs = {name: plan.header.graph.actors[name] for name in plan.actors()}
        self._wards = {
            name: _Ward(name, spec, Board(spec), RestartPolicy(spec, is_live=True))
            for name, spec in specs.items()
        }
        for ward in self._wards.values():
            if failsafe.has_short_timeout(ward.spec):
                ward.handler_watch = failsafe.StallWatch()
        self._going = self._halted = self._dismissed = self._leaving = self._signalled = False
        self._next_round = 0.0
        self._epoch = self._until = self._halted_at = math.inf
        self._has_motors = failsafe.has_motors(plan.header.graph)
        self._parent = os.getppid()
        self._parent_watch = failsafe.FreezeWatch(self._parent)
        self._heartbeat = memoryview(mmap.mmap(-1, 8)).cast("d")
        self._rescues: dict[str, Child] = {}
        self._recorder: Recorder | None = None

    def run(self) -> NoReturn:
        # Its own session keeps Ctrl-C from the workers, and gives everything that they start one group to
        # end.
        if os.getsid(0) != os.getpid():
            os.setsid()
        name_process("supervisor")
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            signal.signal(number, lambda *_: setattr(self, "_signalled", True))
        try:
            while self._upstream.is_open and not self._dismissed:
                self._step(failsafe.WATCH_SECONDS if self._has_motors else _ROUND_SECONDS)
            self._wind_up()
            os.killpg(0, signal.SIGKILL)
        except BaseException:  # noqa: BLE001 - the launcher shows it
            for pipe in self._pipes()[1:]:
                pipe.close()  # each worker then stops by itself
            self._upstream.socket.settimeout(_EXIT_SECONDS)
            self._upstream.send("dying", traceback=traceback.format_exc().strip())
        finally:
            os._exit(1)

    def _pipes(self) -> list[Pipe]:
        children = [*(ward.child for ward in self._wards.values()), *self._rescues.values()]
        return [self._upstream, *(child.pipe for child in children if child)]

    def _now(self) -> float:
        return max(time.monotonic() - self._epoch, 0.0) * self._plan.header.speed

    def _step(self, longest: float) -> None:
        children = [(ward, ward.child) for ward in self._wards.values() if ward.child]
        wake_at = min([self._next_round, *(ward.restart_at for ward in self._wards.values())])
        if not self._halted:
            longest = min(longest, max(self._until - self._now(), 0.0) / self._plan.header.speed)
        poller = select.poll()
        for pipe in (self._upstream, *(child.pipe for _, child in children)):
            if pipe.is_open:
                poller.register(pipe, select.POLLIN | (select.POLLOUT if pipe.unsent else 0))
            elif pipe is not self._upstream:
                longest = min(longest, 0.002)  # it is on its way out
        ready = dict(poller.poll(1000 * min(max(wake_at - time.monotonic(), 0), longest)))
        for ward, child in children:
            if child.pipe.fileno() in ready:
                child.pipe.flush()
                for news in child.pipe.receive():
                    self._hear(ward, news)
            if not child.pipe.is_open and child.poll():
                self._bury(ward, child.cause_of_death())
        if self._upstream.fileno() in ready:
            self._upstream.flush()
            for order in self._upstream.receive():
                self._obey(order)
        self._watch_for_the_end()
        self._watch_motors()
        for ward in self._wards.values():
            if ward.restart_at <= time.monotonic():
                self._spawn(ward)
        if time.monotonic() >= self._next_round:
            self._make_round()

    def _watch_for_the_end(self) -> None:
        if not self._halted and (self._signalled or self._now() >= self._until):
            self._upstream.send("ended", text="interrupted" if self._signalled else "time is up")
            self._halt()
        if self._has_motors and self._plan.header.hosts and os.getppid() == self._parent:
            # Word that another host has ended the run comes through the parent alone.
            if self._parent_watch.is_frozen():
                if not self._halted:
                    text = f"The {'agent' if self._plan.host else 'launcher'} was frozen."
                    self._upstream.send("failed", text=text, status=1)
                    self._halt()
                failsafe.resume(self._parent)
            elif self._parent_watch.is_suspended and not self._plan.host:
                failsafe.resume(self._parent)  # Ctrl-Z only puts a launcher in the background

    def _watch_motors(self) -> None:
        if self._going:
            self._heartbeat[0] = time.monotonic()
        for ward in self._wards.values():
            if not (ward.spec.stops_first and (child := ward.child)) or child.poll():
                continue
            # `start` and `stop`, which may wait for a device, have longer limits.
            since = ward.board.times[BUSY_SINCE]
            in_handler = ward.state == "running" and not ward.failure and since < self._halted_at
            stalled = ward.handler_watch.seconds_at(since if in_handler else 0) if ward.handler_watch else 0
            if child.frozen_for() > failsafe.FROZEN_SECONDS:
                child.kill()
                self._bury(ward, "was frozen")
            elif stalled > failsafe.MOTOR_TIMEOUT:
                child.kill(with_stack=True)
                self._bury(ward, f"hung for more than its `timeout` of {failsafe.MOTOR_TIMEOUT:g} s")
        self._tend_rescues()

    def _tend_rescues(self) -> None:
        for ward in self._wards.values():
            if ward.unattended_until > self._halted_at:
                self._rescue(ward)
        for name, child in list(self._rescues.items()):
            news = child.pipe.receive()
            if news or not child.pipe.is_open or time.monotonic() > child.born + _RESCUE_SECONDS:
                child.kill()
                child.release()
                del self._rescues[name]
                if error := news[0]["error"] if news else "it did not answer.":
                    text = f"The motors of '{name}' may still be running. A new driver failed too: {error}"
                    self._upstream.send("failed", text=text, status=1)

    def _rescue(self, ward: _Ward) -> None:
        """For a motor driver that has died without stopping, and will not be restarted."""
        ward.unattended_until = 0.0
        if ward.child:  # restarted just now, so it might stop before it has reached its device
            ward.child.kill()
            ward.child.release()
            ward.child = None
            self._upstream.send("stopped", actor=ward.name, digests={}, sent={})
        main = partial(failsafe.start_and_stop, self._plan.header, ward.name, ward.changes)
        self._rescues[ward.name] = self._fork(ward, main)

    def _fork(self, ward: _Ward, main: Callable[[Pipe], None]) -> Child:
        supervisor = os.getpid()

        def guarded(pipe: Pipe) -> None:
            failsafe.watch_supervisor(supervisor, lambda: self._heartbeat[0])
            with output_never_blocking(patience=0.2):
                main(pipe)

        return Child(ward.name, guarded if ward.spec.stops_first else main, self._pipes())

    def _make_round(self) -> None:
        self._next_round = time.monotonic() + _ROUND_SECONDS
        if self._recorder:
            self._recorder.tend()
        for ward in self._wards.values():
            if (child := ward.child) is None:
                continue
            limit = max(START_SECONDS, ward.spec.timeout) if ward.state == "starting" else ward.spec.timeout
            if child.poll():
                self._bury(ward, child.cause_of_death())
            elif max(ward.board.busy_for(), child.frozen_for()) > limit:
                child.kill(with_stack=True)
                self._bury(ward, f"hung for more than its `timeout` of {limit:g} s")
        if not self._upstream.is_congested:
            self._send_stats()

    def _send_stats(self) -> None:
        actors = {
            name: {
                "pid": ward.pid,
                "state": ward.state,
                "restarts": ward.policy.restarts,
                **ward.board.read(),
            }
            for name, ward in self._wards.items()
        }
        self._upstream.send("stats", actors=actors, at=time.monotonic())

    def _preload(self) -> None:
        if sum(catalog.actor_class(ward.spec.use)._uses_numba for ward in self._wards.values()) > 1:
            from clew.schemas.compiling import warm_up

            warm_up()

    def _spawn(self, ward: _Ward) -> None:
        spool = self._recorder.spool(ward.name, ward.policy.restarts) if self._recorder else None

        def main(pipe: Pipe) -> None:
            boards = {name: other.board for name, other in self._wards.items()}
            Worker(self._plan, ward.name, ward.policy.restarts, ward.changes, boards, pipe, spool).run()

        ward.board.begin_life(ward.policy.restarts)
        ward.child = self._fork(ward, main)
        ward.pid, ward.state, ward.failure, ward.restart_at = ward.child.pid, "starting", None, math.inf
        ward.child.pipe.send("tap", ports=ward.taps)

    def _hear(self, ward: _Ward, news: Note) -> None:
        op = news.pop("op")
        if op == "crashed":
            ward.failure = Ending(**news)
            return
        if op == "changed":
            ward.changes[news["param"]] = news["value"]
        elif op == "stopped":
            ward.state = "stopped"
            news["sent"] = ward.board.read()["sent"]
        elif op == "started":
            ward.state = "running"
            ward.unattended_until = min(ward.unattended_until, time.monotonic() + _REOPEN_SECONDS)
            if self._going and ward.child:
                ward.child.pipe.send("go")
        if not (
            op in ("tapped", "peeked", "effects") and self._upstream.is_congested and not news.get("report")
        ):
            self._upstream.send(op, actor=ward.name, **news)
        if op == "finished":
            self._halt()

    def _bury(self, ward: _Ward, cause: str) -> None:
        assert ward.child is not None
        while ward.child.pipe.is_open and (last_words := ward.child.pipe.receive()):
            for news in last_words:
                self._hear(ward, news)
        stack, lifetime = ward.child.release(), time.monotonic() - ward.child.born
        ward.child = None
        if ward.state == "stopped" or self._leaving:
            return
        if ward.spec.stops_first and self._going and (ward.failure is None or self._halted):
            ward.unattended_until = math.inf
        failure = ward.failure or Ending(
            f"The actor '{ward.name}' {cause}{ward.board.in_hand()}.\n{stack}".strip(), 1
        )
        at_once = ward.unattended_until == math.inf
        verdict = ward.policy.after(
            failure, lifetime, going=self._going, stopping=self._halted, at_once=at_once
        )
        if isinstance(verdict, Ending):
            ward.state = "failed"
            self._upstream.send("failed", actor=ward.name, **verdict._asdict())
            self._halt()
        else:
            ward.state, ward.restart_at = "restarting", time.monotonic() + verdict.wait
            self._upstream.send("remark", actor=ward.name, level=logging.WARNING, text=verdict.warning)

    def _obey(self, order: Note) -> None:
        op = order.pop("op")
        if "actor" in order:
            self._pass_down(self._wards[order.pop("actor")], op, order)
        elif op == "launch":
            self._plan.crossings = [Crossing(**link) for link in order["crossings"]]
            self._plan.keys = LinkKeys(**order["keys"]) if order["keys"] else None
            if self._plan.parts:
                self._recorder = Recorder(
                    Path(self._plan.parts), lambda reason: self._upstream.send("disk_failed", reason=reason)
                )
            self._preload()
            gc.freeze()  # or each worker's first collection would copy every page that it shares
            for ward in self._wards.values():
                self._spawn(ward)
        elif op == "epoch":
            self._epoch = order["epoch"]
            for ward in self._wards.values():
                ward.board.times[EPOCH] = order["epoch"]
        elif op == "go":
            self._going, self._until = True, order["until"]
            self._tell_all("go")
        elif op == "halt":
            self._halt()
        elif op == "exit":
            self._dismissed = True

    def _pass_down(self, ward: _Ward, op: str, order: Note) -> None:
        if op == "tap":
            ward.taps = order["ports"]
        if ward.child and op == "kill":
            ward.child.kill(with_stack=True)
            self._bury(ward, "did not stop in time")
        elif ward.child and not ward.child.pipe.is_congested:
            ward.child.pipe.send(op, **order)
        elif op == "stop":
            self._upstream.send("stopped", actor=ward.name, digests={}, sent={})
        elif op == "set":
            self._upstream.send(
                "answer", actor=ward.name, request=order["request"], error=f"'{ward.name}' is not running."
            )

    def _tell_all(self, op: str, **fields: Any) -> None:
        for ward in self._wards.values():
            if ward.child:
                ward.child.pipe.send(op, **fields)

    def _halt(self) -> None:
        """Motors stop and timers halt."""
        if self._halted:
            return
        self._halted, self._halted_at = True, time.monotonic()
        for ward in self._wards.values():
            ward.restart_at = math.inf
            if ward.spec.stops_first:
                self._pass_down(ward, "stop", {"expect": {}, "patience": 0})
        self._tell_all("halt")
        self._upstream.send("halted", now=self._now())

    def _wind_up(self) -> None:
        """Stop whatever the launcher has not, which is everything if it has died. Motors go first."""
        self._halt()
        for motors, patience in ((True, _MOTORS_SECONDS), (False, _ORPHAN_SECONDS)):
            wards = [ward for ward in self._wards.values() if ward.spec.stops_first == motors]
            for ward in wards:
                if ward.child and ward.state != "stopped":
                    ward.child.pipe.send("stop", expect={}, patience=0.05)
            deadline = time.monotonic() + patience
            while (
                any(ward.child and ward.state != "stopped" for ward in wards) and time.monotonic() < deadline
            ):
                self._step(0.01)
        for ward in self._wards.values():
            if ward.spec.stops_first and ward.state != "stopped":
                self._pass_down(ward, "kill", {})
        self._tend_rescues()
        while self._rescues:
            self._step(0.01)
        self._leaving = True
        self._tell_all("exit")
        deadline = time.monotonic() + _EXIT_SECONDS
        while any(ward.child for ward in self._wards.values()) and time.monotonic() < deadline:
            self._step(0.01)
        for ward in self._wards.values():
            if ward.child:
                ward.child.kill()
        if self._recorder:
            self._recorder.settle()
        self._send_stats()
        self._upstream.send("gone")
        deadline = time.monotonic() + _EXIT_SECONDS
        while self._upstream.unsent and time.monotonic() < deadline:
            self._step(0.01)
