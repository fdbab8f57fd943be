import pytest

from clew.runtime.batch.values import points, read_axes, read_spans
from clew.schemas import InputError


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("-1..2", ["-1", "0", "1", "2"]),
        ("0.1..0.3:0.1", ["0.1", "0.2", "0.3"]),
        ("0..10:4", ["0", "4", "8"]),
        ("a, 007,1..2,a,", ["a", "007", "1", "2"]),
        ("[1,2],{a: 1, b: 2},'x,y'", ["[1,2]", "{a: 1, b: 2}", "'x,y'"]),
        ("../it's.txt,../bob's.txt", ["../it's.txt", "../bob's.txt"]),
    ],
)
def test_ranges_and_lists_give_their_values(text, values):
    assert read_axes([f"key={text}"]) == {"key": values}


def test_a_pattern_gives_its_files_in_counting_order(tmp_path):
    for name in ("m10.txt", "m9.txt", "other.md"):
        (tmp_path / name).touch()
    found = points(read_axes([f"maze={tmp_path}/*.txt", "seed=0..1"]))
    assert [(point["maze"][-6:], point["seed"]) for point in found] == [
        ("m9.txt", "0"),
        ("m9.txt", "1"),
        ("10.txt", "0"),
        ("10.txt", "1"),
    ]


@pytest.mark.parametrize(
    ("assignments", "said"),
    [
        (["seed"], "KEY=VALUES"),
        (["seed=a"], "whole numbers"),
        (["x=3..1"], "low to high"),
        (["x=0..1:0"], "above zero"),
        (["x=0..ten"], "not a range"),
        (["x=0.1..0.5"], "needs a step"),
        (["x=0..1e12"], "more than"),
        (["x=0..2000", "y=0..2000"], "limit"),
        (["x=1", "x=2"], "twice"),
        (["x=nowhere/*.txt"], "no file matches"),
    ],
)
def test_unusable_values_are_named(assignments, said):
    with pytest.raises(InputError, match=said):
        read_axes(assignments)


def test_a_tuned_range_is_continuous_unless_it_has_a_step():
    spans = read_spans(["a=-1..1", "b=1..4:1"])
    assert [spans["a"].at(share) for share in (0, 0.75, 1)] == ["-1.0", "0.5", "1.0"]
    assert [spans["b"].at(share) for share in (0, 0.24, 0.26, 0.76, 1)] == ["1", "1", "2", "4", "4"]
    with pytest.raises(InputError, match="not a range"):
        read_spans(["a=1,2"])
