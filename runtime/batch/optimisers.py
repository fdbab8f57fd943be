"""Minimising over the unit cube without gradients, a whole population at a time.

Particle swarm with a falling inertia, and differential evolution (DE/rand/1 with binomial crossover), as in
sections 7.4.2 and 7.5 of Chatterjee, Rakshit and Singh, Vision Based Autonomous Robot Navigation (2013).
Work out the cost of each row of `candidates`, `tell` the costs, and repeat. A cost may be infinite.
"""

from typing import Protocol

import numpy as np

from clew.schemas.arrays import Floats


class Optimiser(Protocol):
    candidates: Floats

    def tell(self, costs: Floats) -> None: ...


class ParticleSwarm:
    """`max_velocity` has a limit for each dimension. The inertia falls by `inertia_slope` an iteration."""

    def __init__(
        self,
        population: int,
        max_velocity: Floats,
        rng: np.random.Generator,
        *,
        inertia: float,
        inertia_slope: float,
        cognitive: float,
        social: float,
    ) -> None:
        self.candidates = rng.random((population, len(max_velocity)))
        self._velocity = rng.uniform(-max_velocity, max_velocity, self.candidates.shape)
        self._best, self._best_costs = self.candidates.copy(), np.full(population, np.inf)
        self._max_velocity, self._rng = max_velocity, rng
        self._inertia, self._inertia_slope = inertia, inertia_slope
        self._pulls = np.array([cognitive, social]).reshape(2, 1, 1)

    def tell(self, costs: Floats) -> None:
        position = self.candidates
        better = costs <= self._best_costs
        self._best[better], self._best_costs[better] = position[better], costs[better]
        leader = self._best[np.argmin(self._best_costs)]
        own, shared = self._pulls * self._rng.random((2, *position.shape))
        velocity = (
            self._inertia * self._velocity + own * (self._best - position) + shared * (leader - position)
        )
        self._velocity = np.clip(velocity, -self._max_velocity, self._max_velocity)
        moved = position + self._velocity
        self.candidates = np.clip(moved, 0.0, 1.0)
        self._velocity[moved != self.candidates] *= -0.5  # else particles would cling to the bounds
        self._inertia = max(self._inertia - self._inertia_slope, 0.0)


class DifferentialEvolution:
    """`population` is NP, at least 4; `weight` is F and `crossover` is CR."""

    def __init__(
        self, population: int, dimensions: int, rng: np.random.Generator, *, weight: float, crossover: float
    ) -> None:
        self.candidates = rng.random((population, dimensions))
        self._members, self._costs = self.candidates.copy(), np.full(population, np.inf)
        self._rng, self._weight, self._crossover = rng, weight, crossover

    def tell(self, costs: Floats) -> None:
        members, rng = self._members, self._rng
        better = costs <= self._costs  # ties move on, so that it can cross a plateau
        members[better], self._costs[better] = self.candidates[better], costs[better]
        population, dimensions = members.shape
        everyone = np.arange(population)
        others = np.array([rng.choice(np.delete(everyone, own), 3, replace=False) for own in everyone])
        base, first, second = members[others.T]
        mutants = base + self._weight * (first - second)
        bounded = np.clip(mutants, 0.0, 1.0)
        mutants = np.where(mutants == bounded, mutants, (bounded + members) / 2)
        crossed = rng.random(members.shape) < self._crossover
        crossed[everyone, rng.integers(dimensions, size=population)] = True
        self.candidates = np.where(crossed, mutants, members)
