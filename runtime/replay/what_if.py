"""What-if: a rerun, compared with what was recorded, and kept as a recording if that is asked for."""

import contextlib
import itertools
import math
import os
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from clew.runtime.checkpoints.notes import with_checkpoints
from clew.runtime.graph import catalog
from clew.runtime.graph.code_bundle import bundles_to_record, module_files
from clew.runtime.graph.load import load_graph
from clew.runtime.graph.settings import Setting, restored
from clew.runtime.graph.sources import Sources
from clew.runtime.graph.spec import GraphSpec
from clew.runtime.platform.output_files import staged
from clew.runtime.recording.header import Header, platform_changes
from clew.runtime.recording.reader import Recording
from clew.runtime.recording.writer import RecordingWriter
from clew.runtime.replay.boundary import Boundary, find_boundary, given
from clew.runtime.replay.code_changes import CodeChanges
from clew.runtime.replay.compare import Mismatch, mismatches
from clew.runtime.replay.coverage import NEWER, Coverage, summarise, with_coverage
from clew.runtime.replay.diff import Diff, Differ
from clew.runtime.replay.difference import message_mismatches
from clew.runtime.replay.project import Project, find_project
from clew.runtime.replay.rerun import Rerun
from clew.runtime.replay.rounding import STATEMENT, TOLERANCE
from clew.runtime.reporting.watcher import Watcher
from clew.runtime.scheduling.events import Event, Sent
from clew.schemas import InputError

OPEN_LOOP = (
    "Recorded sensors do not react to changed commands: after the first difference, "
    "this is not what the robot would have done."
)


@dataclass
class Comparison(Diff):
    """`recording` is the file that was written, if any."""

    handled: int = 0
    seconds: float = 0.0
    speed: float = 0.0
    tolerance: float = 0.0
    has_rounding: bool = False
    recording: str | None = None
    changed_files: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    coverage: Coverage = field(default_factory=Coverage)

    def as_json(self) -> dict[str, Any]:
        fields = asdict(self)
        return with_coverage(fields, self.identical, fields.pop("has_rounding")) | {"note": OPEN_LOOP}


def what_if(
    recording: Recording,
    settings: Sequence[Setting] = (),
    other: str | None = None,
    until: float = math.inf,
    *,
    record: Path | None = None,
    overwrite: bool = False,
    as_recorded: bool = False,
    watcher: Watcher | None = None,
) -> Comparison:
    """With neither `settings` nor an `other` graph, only the code may have changed."""
    if not recording.graph.actors:
        raise InputError("it is cut off before the description of its graph.", recording.path)
    project = find_project(recording, as_recorded)
    changed = _changed_graph(recording.graph, project, settings, other, as_recorded)
    boundary = find_boundary(recording, project, changed)
    rerun = Rerun(recording, boundary, {tuple(setting.key.split(".")[:2]) for setting in settings})
    comparer = _Comparer(recording, boundary, CodeChanges(recording.header, project, boundary))
    script, watcher = comparer.reading(until), watcher or Watcher()
    handled, began = 0, time.perf_counter()
    with _writing(recording, boundary, project, record, overwrite) as write:
        events = rerun.events(script, until)
        if record:
            header = recording.header.model_copy(update={"graph": boundary.graph})
            events = with_checkpoints(events, header, rerun.schedulers)
        for event in events:
            write(event)
            comparer.differ.add(1, event)
            if event.actor not in boundary.fixed:
                handled += event.kind != "note"
                for level, text in comparer.new_logs(event):
                    watcher.log(event.now, event.actor, level, text)
            if handled % 256 == 0:
                watcher.progress(event.now, comparer.differ.diff.changed_result, 0)
        for _ in itertools.takewhile(lambda event: event.now <= until, script):
            pass  # the rerun ended early, so these have no partners
    comparison = comparer.finish()
    comparison.handled, comparison.seconds = handled, rerun.now
    comparison.speed = rerun.now / max(time.perf_counter() - began, 1e-9)
    comparison.changed_files = project.changed_files
    comparison.recording = str(record.absolute()) if record else None
    if rerun.ending and rerun.ending.status:
        comparison.warnings.append(f"The changed graph failed. {rerun.ending.text}")
    return comparison


def _changed_graph(
    old: GraphSpec, project: Project, settings: Sequence[Setting], other: str | None, as_recorded: bool
) -> GraphSpec | None:
    """The graph is loaded again from the files that the recording holds, or `other` from disk."""
    if other is None and not settings:
        return None
    catalog.search_in(project.folders)
    earlier = [restored(*stored) for stored in old.settings]
    if other is not None and not as_recorded:
        kept = Sources({path: data for path, data in old.sources.items() if not Path(path).exists()})
        return load_graph(other, settings, inherited=earlier, sources=kept, check_drivers=False)
    for actor in old.actors.values():  # before loading puts the graph's own folders first
        with contextlib.suppress(InputError):
            catalog.actor_class(actor.use)
    if other is None:
        sources = _MovedSources(old.sources, project.moved)
        graph = load_graph(
            old.path or old.document, [*earlier, *settings], sources=sources, check_drivers=False
        )
    else:
        graph = load_graph(other, settings, inherited=earlier, check_drivers=False)
    catalog.search_in(project.folders)
    return graph


class _MovedSources(Sources):
    def __init__(self, known: dict[str, bytes], moved: dict[str, str]) -> None:
        super().__init__(known)
        self._moved = moved

    def today(self, path: Path) -> tuple[Path, dict[str, str]]:
        key = os.path.normpath(path)
        return super().today(path if key in self.files else Path(self._moved.get(key, key)))


class _Comparer:
    """Of the topics that are computed again. A new output of an old actor is listed, but is no difference.

    Rounding is excused only on another platform, and in an actor whose code and parameters are the run's.
    """

    def __init__(self, recording: Recording, boundary: Boundary, code: CodeChanges) -> None:
        self._recording, self._boundary, self._code = recording, boundary, code
        self._has_rounding = False
        old, new = recording.graph, boundary.graph
        self._unrecorded = [topic for topic in old.topics() if not recording.header.is_recorded(topic)]
        old_topics, new_topics = (
            [
                topic
                for topic in graph.topics()
                if topic not in self._unrecorded and not self._is_read(topic.partition(".")[0])
            ]
            for graph in (old, new)
        )
        self._changes = platform_changes(recording.header.versions)
        self.differ = Differ(old_topics, new_topics, self._mismatches)
        self._cue: Event | None = None

    def reading(self, until: float) -> Iterator[Event]:
        for event in self._recording.events():
            if "host" in event.effects:
                self._changes = self._changes or platform_changes(event.effects["host"][1])
            if event.now <= until:
                self.differ.add(0, event)
            self._cue = event
            yield event

    def new_logs(self, event: Event) -> list[Any]:
        """Those that the run did not make at this point."""
        recorded = self._cue.effects.get("logs", ()) if self._cue else ()
        return [entry for entry in event.effects.get("logs", ()) if entry not in recorded]

    def finish(self) -> Comparison:
        old, new = self._recording.graph, self._boundary.graph
        added = [topic for topic in self.differ.diff.new_topics if topic.partition(".")[0] in old.actors]
        tolerant = all(self._is_tolerant(name) for name in new.actors if not self._is_read(name))
        comparison = Comparison(**vars(self.differ.finish(tolerant, excused=added)))
        comparison.warnings = self._boundary.warnings
        comparison.has_rounding = self._has_rounding or any(
            mismatches(comparison.result, comparison.changed_result)
        )
        if self._changes:
            comparison.tolerance = TOLERANCE
            comparison.warnings.append(
                f"Recorded on another platform ({'; '.join(self._changes)}), "
                f"so unchanged actors may differ by rounding: {STATEMENT}."
            )
        reasons = dict.fromkeys(added, NEWER) | dict.fromkeys(self._unrecorded, "it was not recorded")
        comparison.coverage = summarise(new, self._boundary.fixed, reasons)
        return comparison

    def _is_tolerant(self, name: str) -> bool:
        if not self._changes or self._code.of(name) == "changed":
            return False
        old, new = self._recording.graph.actors[name], self._boundary.graph.actors[name]
        return bool(given(old.params) == given(new.params))

    def _is_read(self, name: str) -> bool:
        old = self._recording.graph.actors.get(name)
        return name in self._boundary.fixed or bool(old and old.is_driver)

    def _mismatches(self, topic: str, old: Sent, new: Sent) -> Iterator[Mismatch]:
        graph = self._boundary.graph
        if self._is_tolerant(topic.partition(".")[0]) and any(
            message_mismatches(graph, False, topic, old, new)
        ):
            self._has_rounding = True
            return message_mismatches(graph, True, topic, old, new)
        return message_mismatches(graph, False, topic, old, new)


@contextlib.contextmanager
def _writing(
    recording: Recording, boundary: Boundary, project: Project, path: Path | None, overwrite: bool
) -> Iterator[Callable[[Event], None]]:
    if path is None:
        yield lambda event: None
        return
    if path.exists() and path.samefile(recording.path):
        raise InputError(f"{path} is the recording that is being replayed. Choose another name.")
    old, graph = recording.header, boundary.graph
    # The code that ran is in the folders that Python searched first.
    folders = [folder for folder in dict.fromkeys(sys.path) if folder in (*graph.folders, *project.folders)]
    modules = module_files(folders, (catalog.module_of(actor.use) for actor in graph.actors.values()))
    graph = graph.model_copy(update={"folders": [str(folder) for folder, names in modules.items() if names]})
    with_code = all(bundle.has_contents for bundle in old.bundles if bundle.is_code)
    header = Header(
        graph=graph,
        folder=str(path.absolute().parent),
        bundles=bundles_to_record(
            graph, with_code, [name for name in graph.actors if name not in boundary.fixed]
        ),
        **{
            key: getattr(old, key) for key in ("seed", "clock", "speed", "hosts", "started", "own_generators")
        },
    )
    with staged(path, overwrite) as draft:
        writer = RecordingWriter(draft, header)
        try:
            yield writer.write
            writer.finish()
        finally:
            writer.abandon()
