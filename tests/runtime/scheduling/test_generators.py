"""The global random number generators of Python, numpy and OpenCV are each actor's own."""

import random
import subprocess
import sys

import numpy as np
import pytest

from clew.runtime import Actor, Output, every
from clew.runtime.testing import Harness, run_graph
from clew.schemas import Message
from tests.command import clew_json, echo
from tests.running import replays, write_graph

GAMBLER = """
from random import gauss, random

import numpy as np

from clew.runtime import Actor, Output, every
from clew.schemas import Message

class Draws(Message):
    values: list[float]

class Gambler(Actor):
    unused: int = 0
    out = Output(Draws)

    def start(self):
        self.ticks = 0

    @every(0.01)
    def tick(self):
        self.ticks += 1
        if self.ticks % 3 == 0:
            import cv2

            points = self.rng.random((50, 2), np.float32)
            centres = cv2.kmeans(points, 4, None, (3, 10, 1e-3), 1, cv2.KMEANS_PP_CENTERS)[2]
            noise = cv2.randu(np.empty(1), 0, 1).item()
            self.out.send(Draws(values=[random(), gauss(0, 1), np.random.randn(), noise, centres[0, 0]]))
"""


class Draws(Message):
    values: list[float]


class Seeded(Actor):
    out = Output(Draws)

    def start(self):
        random.seed(7)
        np.random.seed(7)

    @every(1)
    def tick(self):
        self.out.send(Draws(values=[random.gauss(0, 1), np.random.randn()]))


class Unseeded(Seeded):
    def start(self):
        pass


class Idle(Actor):
    @every(0.5)
    def tick(self):
        pass


def test_an_actor_draws_the_same_live_virtual_replayed_and_in_a_what_if(tmp_path):
    (tmp_path / "gambler.py").write_text(GAMBLER)
    graph = write_graph(tmp_path, {name: {"use": "gambler:Gambler"} for name in ("left", "right")})
    for clock in ("wall", "virtual"):
        clew_json(
            "run", graph, "--clock", clock, "--seed", 3, "--for", 1, "--record", tmp_path / f"{clock}.mcap"
        )
        replays(tmp_path / f"{clock}.mcap")
    assert clew_json("replay", tmp_path / "wall.mcap", "--set", "left.unused=1")["identical"]
    live, virtual = (
        [line["message"]["values"] for line in echo(tmp_path / f"{clock}.mcap", "right.out")]
        for clock in ("wall", "virtual")
    )
    assert live == virtual[: len(live)]
    assert len(np.unique(virtual)) == np.size(virtual) > 100


def test_an_actor_that_seeds_them_gets_the_librarys_own_sequence_among_other_actors():
    actors = {"a": {"use": Seeded}, "b": {"use": Idle}, "c": {"use": Unseeded}, "d": {"use": Seeded}}
    run = run_graph({"actors": actors}, seconds=5)
    python, numpy = random.Random(7), np.random.RandomState(7)
    expected = [Draws(values=[python.gauss(0, 1), numpy.randn()]) for _ in range(5)]
    assert run.messages("a.out") == run.messages("d.out") == expected


def test_the_seed_and_the_name_decide_what_is_drawn_and_other_actors_do_not():
    def drawn(seed, name, **others):
        actors = {key: {"use": use} for key, use in (others | {name: Unseeded}).items()}
        return run_graph({"actors": actors}, seed=seed, seconds=3).messages(f"{name}.out")

    assert drawn(0, "a") == drawn(0, "a", b=Idle, c=Unseeded, d=Idle)
    assert drawn(1, "a") != drawn(0, "a") != drawn(0, "b")


def test_a_test_and_the_actor_in_its_harness_do_not_disturb_each_other():
    expected = run_graph({"actors": {"actor": {"use": Unseeded}}}, seconds=3).messages("actor.out")
    random.seed(1)
    np.random.seed(1)
    python, numpy, harness = random.Random(1), np.random.RandomState(1), Harness(Unseeded)
    for _ in range(3):
        harness.advance(1)
        assert (random.gauss(0, 1), np.random.randn()) == (python.gauss(0, 1), numpy.randn())
    assert harness.messages("out") == expected


@pytest.mark.parametrize("shortcut", [True, False])
def test_opencv_is_not_imported_for_it_and_the_shortcut_changes_nothing(shortcut):
    program = f"""
import random, sys
from clew.runtime import Actor, every
from clew.runtime.scheduling import generators
from clew.runtime.testing import run_graph
if not {shortcut}:
    generators._PYTHON = None
class Late(Actor):
    @every(1)
    def tick(self):
        if self.now == 3:
            self.report(drawn=random.random())
alone = run_graph(dict(actors=dict(b=dict(use=Late))), seconds=3).result
assert alone == run_graph(dict(actors=dict(b=dict(use=Late), a=dict(use=Actor))), seconds=3).result != {{}}
assert "cv2" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", program], check=True)
