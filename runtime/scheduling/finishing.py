"""What an actor's `finish` ends, on every clock: its namespace, and the run once no mission is left."""

from clew.runtime.graph.namespaces import namespace_of, outwards
from clew.runtime.graph.spec import GraphSpec


class Missions:
    """A namespace is over when one of its own actors finishes, or the last mission inside it is over.

    One in which no actor can finish is no mission, and is not waited for.
    """

    def __init__(self, graph: GraphSpec) -> None:
        self._graph = graph
        self._waited_for = {name for name, actor in graph.actors.items() if actor.can_finish}
        self._over: set[str] = set()

    def finish(self, finisher: str) -> list[str] | None:
        """The actors to stop now, in order. None if the whole run is over."""
        if finisher in self._over:
            return []
        ended, *around = outwards(namespace_of(finisher))
        self._waited_for = {name for name in self._waited_for if not name.startswith(ended)}
        for outer in around:
            if any(name.startswith(outer) and namespace_of(name) != outer for name in self._waited_for):
                break
            ended = outer
            self._waited_for = {name for name in self._waited_for if not name.startswith(ended)}
        if not ended:
            return None
        order = self._graph.stop_order(finisher)
        stopping = [name for name in order if name.startswith(ended) and name not in self._over]
        self._over.update(stopping)
        return stopping
