"""ROS 1 and ROS 2 bags, read one message at a time by the rosbags library, with no ROS installed."""

import contextlib
import importlib.util
from collections.abc import Callable, Collection, Iterator
from pathlib import Path
from typing import Any, NamedTuple, Self

from clew.schemas.errors import InputError, suggest
from clew.schemas.formats import from_ros
from clew.schemas.formats.kinds import Kind, kind_of
from clew.schemas.message import Message

_SUFFIXES = (".bag", ".db3", ".mcap")
# A stamp that is further than this from the moment of recording is by another clock.
_SAME_CLOCK_SECONDS = 10.0


def need_rosbags() -> None:
    if importlib.util.find_spec("rosbags") is None:
        raise InputError("ROS bags need the rosbags library. Install it with: pip install rosbags")


def is_bag(path: Path) -> bool:
    with contextlib.suppress(OSError):
        for file in _files(path)[:1]:
            with file.open("rb") as stream:
                return kind_of(stream.read(1024)) is Kind.BAG
    return False


def _files(path: Path) -> list[Path]:
    """A ROS 2 bag's metadata; or the files of a folder that has lost it; or the one file."""
    if not path.is_dir():
        return [path] if path.is_file() else []
    metadata = path / "metadata.yaml"
    others = sorted(file for file in path.iterdir() if file.suffix in _SUFFIXES and file.name[0] != ".")
    return [metadata] if metadata.is_file() else others


class Entry(NamedTuple):
    """`recorded` and `stamp` are seconds since the bag began."""

    topic: str
    recorded: float
    stamp: float
    message: Message


class Bag:
    """A context manager. Whatever is wrong with the bag raises InputError."""

    def __init__(self, path: Path) -> None:
        need_rosbags()
        from rosbags.highlevel import AnyReader
        from rosbags.typesys import Stores, get_typestore

        self.path = path
        with self._reading():
            files = [file.parent if file.suffix == ".yaml" else file for file in _files(path)]
            # Before ROS 2 Iron, a bag did not hold the definitions of its types.
            self._reader = AnyReader(files or [path], default_typestore=get_typestore(Stores.ROS2_HUMBLE))
            self._reader.open()
            topics = self._reader.topics
            self.types = {topic: info.msgtype or "mixed" for topic, info in topics.items()}
            self.counts = {topic: info.msgcount for topic, info in topics.items()}
            self.version = 2 if self._reader.is2 else 1
            self._start = self._reader.start_time if any(self.counts.values()) else 0
            self.started = self._start / 1e9
            self.seconds = max(self._reader.end_time - self._start, 0) / 1e9

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._reader.close()

    def choices(self, port: str) -> list[str]:
        return from_ros.topics_for(
            port, {topic: kind for topic, kind in self.types.items() if self.counts[topic]}
        )

    def chosen(self, port: str, topic: str | None, how: str) -> str:
        """That topic if it fits the port, or else the only one that does. `how` says how to choose."""
        choices = self.choices(port)
        if topic is None and len(choices) == 1:
            return choices[0]
        if topic is None and choices:
            raise InputError(
                f"several topics give {port}: {', '.join(choices)}. Choose with {how}=TOPIC.", self.path
            )
        if topic is None:
            raise InputError(f"no topic gives {port}. `clew info` lists its topics.", self.path)
        for name in (topic, f"/{topic}"):
            if from_ros.topics_for(port, {name: self.types.get(name, "")}):
                return name
        raise InputError(f"it has no topic '{topic}' that gives {port}. {suggest(topic, choices)}", self.path)

    def entries(self, topics: Collection[str], on_damage: Callable[[str], None]) -> Iterator[Entry]:
        """In the order of recording. A message that cannot be converted is passed over, unless all are."""
        offsets: dict[str, float] = {}
        first_problem, any_good = None, False
        try:
            for topic, recorded, kind, data in self._stored(topics):
                try:
                    theirs: Any = self._reader.deserialize(data, kind)
                    message = from_ros.CONVERSIONS[kind].convert(theirs)
                except Exception as error:  # noqa: BLE001 - the library meets damage with errors of many kinds
                    problem = f"{topic} at {recorded:.2f} s: {_first_line(error)}"
                    first_problem = first_problem or problem
                    on_damage(problem)
                    continue
                stamp = recorded
                if (stated := from_ros.stamp(theirs)) is not None:
                    ahead = stated - self.started - recorded
                    offset = offsets.setdefault(topic, 0.0 if abs(ahead) < _SAME_CLOCK_SECONDS else ahead)
                    stamp = stated - self.started - offset
                any_good = True
                yield Entry(topic, recorded, stamp, message)
        except InputError as error:
            if not any_good:
                raise
            on_damage(f"all that follows {recorded:.2f} s, as the bag ends early: {error.problem}")
        if first_problem and not any_good:
            raise InputError(f"no message can be used. The first is {first_problem}.", self.path)

    def _stored(self, topics: Collection[str]) -> Iterator[tuple[str, float, str, bytes]]:
        connections = [one for one in self._reader.connections if one.topic in topics]
        with self._reading():
            for connection, nanoseconds, data in self._reader.messages(connections) if connections else ():
                yield connection.topic, (nanoseconds - self._start) / 1e9, connection.msgtype, data

    @contextlib.contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:  # noqa: BLE001 - as above
            raise InputError(
                f"cannot read this bag: {_first_line(error)}. If its recorder was killed, mend it with "
                "`rosbag reindex`, `ros2 bag reindex` or `mcap recover`.",
                self.path,
            ) from None


def _first_line(error: Exception) -> str:
    return " ".join(str(error).split())[:160].rstrip(".") or type(error).__name__
