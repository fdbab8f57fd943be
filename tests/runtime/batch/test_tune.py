import numpy as np
import pytest
from scipy.optimize import rosen

from clew.runtime.batch.jobs import Planner
from clew.runtime.batch.optimisers import DifferentialEvolution, ParticleSwarm
from clew.runtime.batch.pool import LocalPool
from clew.runtime.batch.tune import Goal, Tuning
from clew.runtime.batch.values import read_axes, read_spans
from clew.schemas import InputError
from tests.command import clew_json
from tests.runtime.batch.project import make_project


def swarm(rng, population=20, limits=(0.2, 0.2)):
    return ParticleSwarm(
        population, np.array(limits), rng, inertia=0.73, inertia_slope=0, cognitive=1.5, social=1.5
    )


def evolution(rng, population=20, crossover=0.9):
    return DifferentialEvolution(population, 2, rng, weight=0.6, crossover=crossover)


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    return make_project(tmp_path_factory.mktemp("tune") / "project", "tuned")


@pytest.fixture(scope="module")
def pool():
    with LocalPool(1) as pool:
        yield pool


@pytest.mark.parametrize("method", [swarm, evolution])
def test_both_methods_find_the_floor_of_rosenbrocks_valley_beside_a_forbidden_half(method):
    errors = []
    for seed in range(5):
        optimiser = method(np.random.default_rng(seed))
        for _ in range(100):
            assert ((optimiser.candidates >= 0) & (optimiser.candidates <= 1)).all()
            places = optimiser.candidates * 4 - 2
            costs = np.where(places[:, 0] < 0, np.inf, rosen(places.T))
            optimiser.tell(costs)
        errors.append(np.abs(places[costs.argmin()] - 1).max())
    assert np.median(errors) < 0.01


def test_a_particle_keeps_to_the_velocity_limit_of_each_dimension():
    optimiser = swarm(np.random.default_rng(0), limits=(0.01, 0.3))
    before = optimiser.candidates
    optimiser.tell(before.sum(axis=1))
    assert np.abs(optimiser.candidates - before).max(axis=0) == pytest.approx([0.01, 0.3])


def test_without_crossover_a_trial_differs_from_its_parent_in_just_one_value():
    optimiser = evolution(np.random.default_rng(0), crossover=0)
    before = optimiser.candidates
    optimiser.tell(np.zeros(20))
    assert (optimiser.candidates != before).sum(axis=1).tolist() == [1] * 20


def test_tuning_repeats_from_its_seed_and_writes_settings_that_give_its_value(project, pool, tmp_path):
    spans, out = ["player.x=-2..6", "player.y=0..9:1"], tmp_path / "best.yaml"
    search = ["--param", spans[0], "--param", spans[1], "--population", 5, "--iterations", 4, "--seed", 4]
    tuned = clew_json("tune", project, *search, "--minimise", "cost", "--jobs", 2, "-o", out)
    assert tuned["value"] == tuned["history"][-1] < min(tuned["history"][0], tuned["untuned"])
    assert tuned["failed"] > 0
    assert isinstance(tuned["best"]["player.y"], int)
    assert (
        clew_json("run", project, "--clock", "virtual", "--settings", out)["result"]["cost"] == tuned["value"]
    )
    again = Tuning(
        Planner(str(project), seed=4), read_spans(spans), {}, Goal("cost"), swarm(np.random.default_rng(4), 5)
    )
    for _ in range(4):
        list(again.iterate(pool))
    assert again.history == tuned["history"]


def test_a_candidate_is_judged_by_its_mean_and_an_unknown_result_is_named(project, pool):
    def tuning(goal):
        spans, over = read_spans(["player.x=1..2:1"]), read_axes(["player.y=3,5"])
        return Tuning(Planner(str(project)), spans, over, goal, swarm(np.random.default_rng(0), 4, [0.2]))

    largest = tuning(Goal("cost", maximise=True))
    list(largest.iterate(pool))
    assert (largest.best_value, largest.untuned_value, largest.runs) == (2.25, 4.25, 4)
    with pytest.raises(InputError, match="Did you mean 'cost'"):
        list(tuning(Goal("costs")).iterate(pool))
