"""`clew export`."""

from typing import Annotated

import typer

from clew.runtime.cli import options
from clew.runtime.cli.display import print_json, warn
from clew.runtime.cli.recordings import open_recording
from clew.runtime.export.formats import Format, export
from clew.runtime.platform.signals import interrupt_on_signals


def export_command(
    file: options.RecordingFile,
    to: Annotated[Format, typer.Option(help="The format to write.")],
    out: Annotated[
        str,
        typer.Option(
            "--output", "-o", metavar="OUT", help="A file; for csv and tum, also a FOLDER/; a bag's folder."
        ),
    ],
    topics: Annotated[
        list[str] | None, typer.Option("--topic", metavar="TOPIC", help="Only this one. May be repeated.")
    ] = None,
    overwrite: options.Overwrite = False,
    as_json: options.Json = False,
) -> None:
    """Write a recording for Foxglove, ROS, a spreadsheet or evo."""
    interrupt_on_signals()
    exported = export(open_recording(file), to, out, topics or [], overwrite)
    for warning in exported.warnings:
        warn(warning)
    if as_json:
        print_json(exported._asdict())
        return
    for path, count in exported.files.items():
        print(f"Wrote {path}. Messages: {count}.")
