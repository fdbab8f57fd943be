import pytest

from clew.runtime import Actor, Output, every, on
from clew.runtime.testing import Harness
from clew.schemas import InputError, Message, Pose
from tests.runtime.examples.cast import Count, Counter


class Noted(Message):
    what: str
    now: float


class Noter(Actor):
    noted = Output(Noted)

    def note(self, what):
        self.noted.send(Noted(what=what, now=self.now))


def notes(harness):
    return [(noted.what, noted.now) for noted in harness.messages("noted")]


def test_ticks_fall_on_whole_periods_without_drift():
    harness = Harness(Counter, {"period": 0.1})
    harness.advance(100)
    assert harness.stamps("count") == [n / 10 for n in range(1, 1001)]


def test_changing_a_period_takes_effect_at_once():
    harness = Harness(Counter, {"period": 10})
    harness.advance(1)
    harness.set("period", 0.25)
    harness.advance(0.5)
    assert harness.stamps("count") == [1.25, 1.5]


@pytest.mark.parametrize(
    ("param", "value", "words"), [("step", "x", "integer"), ("period", 0, "positive"), ("stp", 1, "'step'")]
)
def test_a_bad_change_is_refused_and_changes_nothing(param, value, words):
    harness = Harness(Counter)
    with pytest.raises(InputError, match=words):
        harness.set(param, value)
    harness.advance(0.02)
    assert harness.messages("count") == [Count(n=1), Count(n=2)]


def test_one_shot_timers_fire_in_order_unless_cancelled():
    class Alarms(Noter):
        def start(self):
            self.call_later(0.2, self.note, "second")
            self.call_later(0.2, self.note, "third")
            self.call_later(0.1, self.note, "first")
            self.call_later(0.05, self.note, "never").cancel()

    harness = Harness(Alarms)
    harness.advance(1)
    assert notes(harness) == [("first", 0.1), ("second", 0.2), ("third", 0.2)]


def test_outputs_inherit_the_stamp_of_the_data_in_hand():
    class Passer(Noter):
        @on
        def count(self, message: Count):
            self.note("inherited")
            self.noted.send(Noted(what="own", now=0), stamp=0.9)

    harness = Harness(Passer)
    harness.advance(1)
    harness.send("count", Count(n=1), stamp=0.4)
    assert harness.stamps("noted") == [0.4, 0.9]


def test_silence_is_told_once_for_each_spell():
    class Listener(Noter):
        @on(silence=0.5)
        def count(self, message: Count): ...

        def on_silence(self, port):
            self.note(port)

    harness = Harness(Listener)
    for pause in (0.4, 0.4, 3.0):
        harness.advance(pause)
        harness.send("count", Count(n=1))
    harness.advance(3)
    assert notes(harness) == [("count", 1.3), ("count", 4.3)]


class Fuser(Noter):
    @on(ordered=0.1)
    def wheels(self, message: Count):
        self.note(f"wheels {self.stamp}")

    @on(ordered=0.1)
    def fix(self, message: Count):
        self.note(f"fix {self.stamp}")


def test_a_late_message_is_merged_in_stamp_order_and_the_wait_is_bounded():
    harness = Harness(Fuser)
    for _ in range(3):
        harness.advance(0.02)
        harness.send("wheels", Count(n=0))
    harness.send("fix", Count(n=0), stamp=0.03)
    harness.advance(1)
    assert notes(harness) == [
        ("wheels 0.02", 0.06),
        ("fix 0.03", 0.06),
        ("wheels 0.04", 0.14),
        ("wheels 0.06", 0.16),
    ]


def test_stereo_inputs_are_matched_by_stamp_across_a_dropped_frame():
    class Stereo(Noter):
        @on(within=0.005)
        def pair(self, left: Count, right: Count):
            self.note(f"{left.n}+{right.n}")

    harness = Harness(Stereo)
    for port, n, stamp in [
        ("left", 1, 0.1),
        ("left", 2, 0.2),
        ("right", 2, 0.203),
        ("right", 3, 0.3),
        ("left", 3, 0.3),
    ]:
        harness.send(port, Count(n=n), stamp)
    assert [what for what, _ in notes(harness)] == ["2+2", "3+3"]
    assert harness.stamps("noted") == [0.2, 0.3]


def test_sending_the_wrong_type_is_a_crash_that_names_both():
    class Confused(Noter):
        def start(self):
            self.noted.send(Pose(x=0, y=0, heading=0))

    with pytest.raises(AssertionError, match="sends Noted, not Pose"):
        Harness(Confused)


def test_an_overriding_method_is_still_the_handler_and_mutable_defaults_are_not_shared():
    class Child(Counter):
        history: list[int] = []  # noqa: RUF012

        def tick(self):
            self.history.append(1)

    first = Harness(Child)
    first.advance(0.02)
    assert (first.actor.history, Harness(Child).actor.history) == ([1, 1], [])


def test_mistakes_in_a_class_are_named_with_its_file_and_line():
    class Untyped(Actor):
        @on
        def count(self, message): ...

    class Untimed(Actor):
        period: float = 1

        @every("perod")
        def tick(self): ...

    class Clashing(Actor):
        start: float = 0

    for cls, words in (
        (Untyped, "must be typed"),
        (Untimed, "Did you mean 'period'"),
        (Clashing, "'start' cannot"),
    ):
        with pytest.raises(InputError, match=rf"test_scheduler.py:\d+: .*{words}"):
            Harness(cls)
