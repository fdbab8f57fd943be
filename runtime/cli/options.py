"""Arguments and options that several commands share."""

import math
from pathlib import Path
from typing import Annotated

import typer

from clew.runtime.graph import settings
from clew.runtime.graph.settings import Setting
from clew.schemas import InputError

Graph = Annotated[
    str, typer.Argument(metavar="GRAPH", help="A bundled name (see `clew list`) or a graph file.")
]
RecordingFile = Annotated[Path, typer.Argument(metavar="FILE", help="A recording.")]
Set = Annotated[
    list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Set an argument, or ACTOR.PARAMETER.")
]
SettingsFiles = Annotated[
    list[Path] | None,
    typer.Option("--settings", metavar="FILE", help="A YAML file of KEY: VALUE, as for --set."),
]
Hosts = Annotated[
    list[str] | None, typer.Option("--host", metavar="NAME=ADDRESS", help="Where `clew agent` serves a host.")
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace the output file if it exists.")]
RunId = Annotated[
    int | None, typer.Option("--run", metavar="PID", help="The launcher's process id, if several graphs run.")
]


def read_settings(files: list[Path] | None, assignments: list[str] | None) -> list[Setting]:
    from_files = [setting for path in files or () for setting in settings.from_file(path)]
    return from_files + settings.from_text(assignments or ())


def read_hosts(assignments: list[str] | None) -> dict[str, str]:
    hosts = {}
    for assignment in assignments or ():
        name, _, address = assignment.partition("=")
        if not name or not address:
            raise InputError(
                f"--host {assignment} is not of the form NAME=ADDRESS, as in onboard=robot.local."
            )
        hosts[name] = address
    return hosts


def check_moment(flag: str, value: float | None) -> None:
    if value is not None and not value >= 0:
        raise InputError(f"{flag} must be a moment of the run, in seconds, not {value:g}.")


def check_positive(flag: str, value: float | None) -> None:
    if value is not None and not 0 < value < math.inf:
        raise InputError(f"{flag} must be a positive number, not {value:g}.")
