import pytest

from clew.runtime import Actor, Output, every, on
from clew.runtime.reading import read_result
from clew.runtime.testing import Harness, assert_replays, run_graph
from clew.schemas import InputError, Message, Pose


class Number(Message):
    value: float


class Dice(Actor):
    period: float = 0.1
    thrown = Output(Number)

    @every("period")
    def throw(self):
        self.thrown.send(Number(value=self.rng.random()))


class Inverter(Actor):
    inverse = Output(Number)

    @on(silence=1.0)
    def number(self, number: Number):
        self.inverse.send(Number(value=1 / number.value))
        if number.value < 0:
            self.finish()

    def on_silence(self, port):
        self.log.warning("no %s", port)

    def stop(self):
        self.report(stopped=self.now)


GRAPH = {
    "actors": {"dice": {"use": Dice}, "inverter": {"use": Inverter, "inputs": {"number": "dice.thrown"}}}
}


def test_timers_fire_as_time_advances_and_follow_a_changed_parameter():
    dice = Harness(Dice)
    dice.advance(0.3)
    assert dice.stamps("thrown") == [0.1, 0.2, 0.3]
    dice.set("period", 1.0)
    dice.advance(3)
    assert (len(dice.messages("thrown")), dice.now, dice.actor.period) == (6, 3.3, 1.0)


def test_a_harness_shows_outputs_stamps_logs_and_the_result():
    inverter = Harness(Inverter)
    inverter.advance(0.5)
    inverter.send("number", Number(value=4), stamp=0.2)
    inverter.advance(1.5)
    inverter.stop()
    assert (inverter.messages("inverse"), inverter.stamps("inverse")) == ([Number(value=0.25)], [0.2])
    assert (inverter.logs, inverter.result) == (["no number"], {"stopped": 2.0})


def test_a_finished_actor_handles_nothing_more():
    inverter = Harness(Inverter)
    for value in (-1, 2):
        inverter.send("number", Number(value=value))
    assert inverter.finished
    assert inverter.messages("inverse") == [Number(value=-1)]


def test_a_crash_fails_the_test_with_the_actors_traceback_and_the_message():
    with pytest.raises(AssertionError, match=r"(?s)1 / number.value.*ZeroDivisionError.*value=0"):
        Harness(Inverter).send("number", Number(value=0))


@pytest.mark.parametrize(
    ("mistake", "said"),
    [
        (lambda: Harness(Dice, {"perod": 1}), "Did you mean 'period'"),
        (lambda: Harness(Dice).set("period", -1), "positive"),
        (lambda: Harness(Dice).advance(-1), "zero or more"),
        (lambda: Harness(Dice).messages("throw"), "thrown"),
        (lambda: Harness(Inverter).send("numbr", Number(value=1)), "Did you mean 'number'"),
        (lambda: Harness(Inverter).send("number", Pose(x=0, y=0, heading=0)), "takes Number, not Pose"),
        (lambda: run_graph(GRAPH, seconds=1, keep=["dice.throw"]), "Did you mean 'dice.thrown'"),
        (lambda: run_graph(GRAPH, seconds=1, keep=[]).messages("dice.thrown"), "kept"),
    ],
)
def test_a_mistake_in_a_test_is_named(mistake, said):
    with pytest.raises(InputError, match=said):
        mistake()


def test_a_graph_runs_with_its_settings_and_the_seed_decides_the_digest():
    first, again, other = (run_graph(GRAPH, {"dice.period": 0.5}, seed=seed, seconds=2) for seed in (1, 1, 2))
    assert first.stamps("inverter.inverse") == [0.5, 1.0, 1.5, 2.0]
    assert first.messages("inverter.inverse")[0].value == 1 / first.messages("dice.thrown")[0].value
    assert first.digest == again.digest != other.digest


def test_a_recording_fails_as_a_regression_test_once_the_code_changes(tmp_path):
    code = (
        "from clew.runtime import Actor, Output, every\nfrom clew.schemas import Pose\n"
        "class Walker(Actor):\n    pose = Output(Pose)\n    @every(0.1)\n"
        "    def step(self): self.pose.send(Pose(x=self.now, y=1, heading=0)); self.report(steps=True)\n"
    )
    (tmp_path / "walking.py").write_text(code)
    (tmp_path / "graph.yaml").write_text("actors: {walker: {use: 'walking:Walker'}}")
    run = run_graph(tmp_path, seconds=1, record=tmp_path / "run.mcap")
    assert read_result(tmp_path / "run.mcap") == run.result == {"steps": True}
    assert_replays(tmp_path / "run.mcap")
    (tmp_path / "walking.py").write_text(code.replace("y=1", "y=2"))
    with pytest.raises(AssertionError, match=r"message 0 of walker\.pose, field y"):
        assert_replays(tmp_path / "run.mcap")
