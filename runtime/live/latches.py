"""The last message of each latched input, kept on the reader's host in memory that outlives its process.

So a restart needs nothing of the producer, which may be far away, or down itself.
"""

from collections.abc import Iterable, Iterator

import msgpack

from clew.runtime.messages import codec
from clew.runtime.platform.memory import SharedMemory, scratch_file


class Latches:
    """Made by a supervisor, and used by each life of one actor.

    An input has two files that take turns, so that a kill while one is written leaves the other whole.
    """

    def __init__(self, edges: Iterable[str]) -> None:
        self.edges = {edge: index for index, edge in enumerate(edges)}
        self._files = [[scratch_file("clew-latch") for _ in range(2)] for _ in self.edges]
        self._shared = SharedMemory(8 * len(self.edges)) if self.edges else None

    @property
    def _written(self) -> memoryview:
        assert self._shared is not None
        return self._shared.integers()

    def keep(self, edge: str, seq: int, stamp: float, body: bytes, blob: codec.Blob | None) -> None:
        index = self.edges[edge]
        with open(self._files[index][(self._written[index] + 1) % 2], "wb", closefd=False) as file:
            file.seek(0)
            file.write(msgpack.packb((seq, stamp, codec.inline(body, blob))))
            file.truncate()
        self._written[index] += 1

    def kept(self) -> Iterator[tuple[str, int, float, bytes]]:
        """The edge, seq, stamp and body of each."""
        for edge, index in self.edges.items():
            if written := self._written[index]:
                with open(self._files[index][written % 2], "rb", closefd=False) as file:
                    file.seek(0)
                    seq, stamp, body = msgpack.unpackb(file.read())
                yield edge, seq, stamp, body
