"""Which topics of a recording go into which files."""

import contextlib
import os
import re
import tempfile
from collections.abc import Sequence
from enum import StrEnum
from pathlib import Path
from typing import NamedTuple

from clew.runtime.export.entries import recorded_topics
from clew.runtime.platform.output_files import staged
from clew.runtime.recording.reader import Recording
from clew.schemas import InputError
from clew.schemas.formats import to_ros
from clew.schemas.formats.bags import is_bag, need_rosbags


class Format(StrEnum):
    FOXGLOVE = "foxglove"
    CSV = "csv"
    TUM = "tum"
    ROSBAG2 = "rosbag2"


class Exported(NamedTuple):
    """`files` gives the number of messages in each."""

    files: dict[str, int]
    warnings: list[str]


def export(recording: Recording, to: Format, out: str, topics: Sequence[str], overwrite: bool) -> Exported:
    """Write every file or none. With no topics, all that the format can hold are written."""
    if to == Format.ROSBAG2:
        return _export_bag(recording, Path(out), topics, overwrite)
    from clew.runtime.export.to_csv import write_csv
    from clew.runtime.export.to_foxglove import write_foxglove
    from clew.runtime.export.to_tum import write_tum

    write = {Format.FOXGLOVE: write_foxglove, Format.CSV: write_csv, Format.TUM: write_tum}[to]
    files = _files(to, out, _chosen(recording, to, topics))
    for path in files:
        if os.path.realpath(path) == os.path.realpath(recording.path):
            raise InputError(f"{path} is the recording itself. Choose another name.")
    exported = Exported({}, [])
    with contextlib.ExitStack() as stack:
        drafts = {path: stack.enter_context(staged(path, overwrite)) for path in files}
        for path, draft in drafts.items():
            exported.files[str(path)], warnings = write(recording, files[path], draft)
            exported.warnings.extend(warnings)
    return exported


def _export_bag(recording: Recording, out: Path, asked: Sequence[str], overwrite: bool) -> Exported:
    need_rosbags()
    from clew.runtime.export.to_rosbag2 import write_rosbag2

    outputs, chosen = recording.graph.topics(), _chosen(recording, Format.ROSBAG2, asked)
    topics = [topic for topic in chosen if any(map(outputs[topic].is_a, to_ros.TYPES))]
    others = ", ".join(topic for topic in chosen if topic not in topics)
    if not topics or (asked and others):
        raise InputError(f"ROS has no standard type for {others}. Export to foxglove or csv.")
    if os.path.lexists(out) and not (overwrite and out.is_dir() and _holds_only_a_bag(out)):
        advice = (
            ", or add --overwrite" if _holds_only_a_bag(out) else ": only a bag's folder is ever replaced"
        )
        raise InputError(f"{out} already exists. Choose another name{advice}.")
    try:
        out.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".clew-", dir=out.parent) as scratch:
            draft = Path(scratch, "new", out.absolute().name)  # its files are named after it
            count, warnings = write_rosbag2(recording, topics, draft)
            if out.exists():
                out.rename(Path(scratch, "old"))
            draft.rename(out)
    except OSError as error:
        raise InputError(f"cannot write {out}: {error.strerror}.") from None
    return Exported({str(out): count}, warnings + [f"ROS has no standard type for {others}."] * bool(others))


def _holds_only_a_bag(folder: Path) -> bool:
    """As an export leaves it, so that nothing else is lost with it."""
    names = {"metadata.yaml", f"{folder.absolute().name}.mcap"}
    return folder.is_dir() and is_bag(folder) and {file.name for file in folder.iterdir()} == names


def _chosen(recording: Recording, to: Format, asked: Sequence[str]) -> list[str]:
    from clew.runtime.export.to_tum import sends_poses

    outputs, asked = recording.graph.topics(), [recording.graph.unaliased(topic) for topic in asked]
    fitting = [
        topic for topic in recorded_topics(recording) if to != Format.TUM or sends_poses(outputs[topic])
    ]
    for topic in asked:
        recording.check_topic(topic)
        if topic not in fitting:
            raise InputError(
                f"{topic} has no x, y and heading. Topics with poses: {', '.join(fitting) or 'none'}."
            )
    if not fitting and to != Format.FOXGLOVE:
        what = "poses (x, y and heading)" if to == Format.TUM else "messages"
        raise InputError(f"it has no topic with {what}.", recording.path)
    return list(dict.fromkeys(asked)) or fitting


def _files(to: Format, out: str, topics: list[str]) -> dict[Path, list[str]]:
    path = Path(out)
    is_folder = out.endswith(("/", os.sep)) or os.path.isdir(out) or (len(topics) > 1 and not path.suffix)  # noqa: PTH112
    if is_folder and to != Format.FOXGLOVE:
        # Topic names come from the recording, so they must not lead out of the folder.
        return {
            path / (re.sub(r"[^\w.-]", "_", topic.replace("/", ".")) + f".{to}"): [topic] for topic in topics
        }
    if to == Format.TUM and len(topics) > 1:
        raise InputError(
            f"a TUM file holds one trajectory. Choose with --topic from {', '.join(topics)}, "
            "or give -o a folder."
        )
    return {path: topics}
