import contextlib
import io
import itertools
import math
import random

import numpy as np
import pytest

from clew.actors.control.fuzzy.engine import FuzzySet, FuzzySystem
from clew.actors.control.fuzzy.table import RuleTable
from clew.actors.missions.line.actors.pilot import LinePilot
from clew.runtime.graph.catalog import package_folder
from clew.runtime.graph.load import load_graph
from clew.runtime.testing import Harness
from clew.schemas import InputError

RULES = package_folder("clew.graphs") / "tuning" / "line"
# Tables 6.1 and 6.2 of the book, in its order of rules.
PRINTED = {
    "fuzzy_table": (
        [[0, 40, 80]] * 2,
        [0.9, 0.5, 0.1, 0.5, 0.9, 0.5, 0.1, 0.5, 0.9],
        [90, 67, 45, 112, 90, 67, 135, 112, 90],
    ),
    "avoidance_table": (
        [[0.45, 0.3, 0.15]] * 3,
        [int(tenths) / 10 for tenths in "887576354" + "986732521" + "876521410"],
        [
            *(0, 90, 90, 135, 135, 150, 135, 135, 160),
            *(90, 90, 90, 50, 90, 105, 35, 105, 150),
            *(90, 90, 90, 40, 25, 90, 30, 15, 90),
        ],
    ),
}


@pytest.fixture(scope="module")
def tables():
    params = load_graph("line-follower").actors["pilot"].params
    return {name: value for name, value in params.items() if name.endswith("_table")}


@pytest.mark.parametrize("name", PRINTED)
def test_each_printed_row_comes_out_at_the_peaks_of_its_sets(tables, name):
    table, (peaks, speeds, angles) = RuleTable(**tables[name]), PRINTED[name]
    infer = table.compiled()
    for values, speed, angle in zip(itertools.product(*peaks), speeds, angles, strict=True):
        assert infer(dict(zip(table.inputs, values, strict=True))) == {"speed": speed, "steering_deg": angle}


@pytest.mark.parametrize("name", PRINTED)
def test_it_agrees_with_simpful_between_the_peaks_and_beyond_them(tables, name):
    with contextlib.redirect_stdout(io.StringIO()):
        import simpful

    table, rng = RuleTable(**tables[name]), np.random.default_rng(0)
    theirs = simpful.FuzzySystem(operators=["AND_PRODUCT"], show_banner=False, verbose=False)
    for variable, shapes in tables[name]["inputs"].items():
        sets = []
        for term, (low, peak, high) in shapes.items():
            points = [[x, float(x == peak)] for x in sorted({low, peak, high})]
            sets.append(simpful.FuzzySet(points=points, term=term))
        theirs.add_linguistic_variable(variable, simpful.LinguisticVariable(sets))
    for row, rule in enumerate(table.rules):
        first, *others = (
            f"({variable} IS {term})" for variable, term in zip(table.inputs, rule, strict=False)
        )
        condition = (
            f"{first} AND {others[0]}" if len(others) == 1 else f"{first} AND ({' AND '.join(others)})"
        )
        for output, value in zip(table.outputs, rule[-2:], strict=True):
            theirs.set_crisp_output_value(f"{output}{row}", value)
            theirs.add_rules([f"IF {condition} THEN ({output} IS {output}{row})"])
    infer, top = table.compiled(), max(PRINTED[name][0][0])
    for _ in range(40):
        values = {variable: rng.uniform(-0.1, 1.2) * top for variable in table.inputs}
        for variable, value in values.items():
            theirs.set_variable(variable, value)
        assert infer(values) == pytest.approx(theirs.Sugeno_inference(list(table.outputs)), abs=1e-9)


def test_upright_sides_gaps_and_many_rows_at_once():
    sets = [FuzzySet(0, -math.inf, -math.inf, 0, 0), FuzzySet(0, 1, 1, 2, 4)]
    system = FuzzySystem(sets, [[0], [1]], [[-1], [5]])
    assert system.infer([[-1e9], [0], [0.5], [1], [3], [4]], gain=2).tolist() == [
        [-2],
        [-2],
        [0],
        [10],
        [10],
        [0],
    ]


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("[medium, large, 0.5, 67]", "[medum, large, 0.5, 67]", 12, "Did you mean 'medium'"),
        ("[medium, large, 0.5, 67]", "[medium, large, 0.5]", 12, "one entry for each"),
        ("[medium, large, 0.5, 67]", "[medium, large, fast, 67]", 12, "speed must be a number"),
        ("[medium, large, 0.5, 67]", "[small, large, 0.5, 67]", 12, "earlier rule"),
        ("  - [medium, large, 0.5, 67]\n", "", 2, r"no rule begins \[medium, large\]"),
        ("medium: [0, 40, 80]", "medium: [0, 90, 80]", 3, "rising order"),
        ("medium: [0, 40, 80]", "medium: [0, 20, 40]", 3, "no set holds the value 40"),
        ("steering_deg]", "angle]", 2, "outputs must be"),
    ],
)
def test_a_mistake_in_a_table_is_shown_with_its_line(tables, tmp_path, old, new, line, words):
    (mine := tmp_path / "mine.yaml").write_text((RULES / "fuzzy.yaml").read_text().replace(old, new))
    with pytest.raises(InputError, match=words) as caught:
        Harness(LinePilot, tables | {"fuzzy_table": str(mine)})
    assert (caught.value.file, caught.value.line) == (str(mine), line)


def test_a_mangled_table_is_refused_or_gives_numbers(tables):
    rng, junk = random.Random(0), [None, True, "small", "", -1, 40, 1e308, math.nan, [], [[]], {}, {"a": [1]}]

    def mangled(value):
        if rng.random() < 0.015:
            return rng.choice(junk)
        if isinstance(value, dict):
            return {key: mangled(inner) for key, inner in value.items()}
        return [mangled(inner) for inner in value] if isinstance(value, list) else value

    refused = 0
    for _ in range(200):
        try:
            table = RuleTable.model_validate(mangled(tables["fuzzy_table"]))
        except ValueError:  # which the loader turns into an InputError
            refused += 1
        else:
            assert all(map(math.isfinite, table.compiled()({"left": 13, "right": 77}).values()))
    assert 50 < refused < 190
