"""Which candies are worth their detour, and in which order: Held and Karp's recursion (1962) with prizes."""

from collections.abc import Sequence


def best_tour(
    direct: float,
    first: Sequence[float],
    between: Sequence[Sequence[float]],
    last: Sequence[float],
    prize: float,
) -> tuple[int, ...]:
    """The candies to fetch, in order, for the least time less a `prize` for each.

    The times are from here to the goal, from here to each candy, from each to each, and from each to the
    goal. Infinity means no way. The work doubles with each candy.
    """
    best: tuple[float, tuple[int, ...]] = direct, ()
    tours: list[tuple[float, tuple[int, ...]]] = [
        (time - prize, (candy,)) for candy, time in enumerate(first)
    ]
    while tours:
        best = min(best, *((time + last[order[-1]], order) for time, order in tours))
        longer: dict[tuple[frozenset[int], int], tuple[float, tuple[int, ...]]] = {}
        for time, order in tours:
            for candy in range(len(first)):
                if candy not in order:
                    tour = time + between[order[-1]][candy] - prize, (*order, candy)
                    key = frozenset(order), candy
                    longer[key] = min(tour, longer.get(key, tour))
        tours = list(longer.values())
    return best[1]
