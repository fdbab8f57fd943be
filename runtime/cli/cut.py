"""`clew cut`."""

import contextlib
import math
from pathlib import Path
from typing import Annotated

import typer

from clew.runtime.checkpoints.clips import clip_of, write_clip
from clew.runtime.cli import options
from clew.runtime.cli.display import print_json, warn
from clew.runtime.cli.recordings import open_recording
from clew.runtime.platform.output_files import staged
from clew.runtime.platform.signals import interrupt_on_signals
from clew.schemas import InputError


def cut_command(
    file: options.RecordingFile,
    out: Annotated[Path, typer.Option("--output", "-o", metavar="OUT", help="The clip's file.")],
    since: Annotated[float, typer.Option("--from", metavar="SECONDS", help="Where the clip begins.")] = 0.0,
    until: Annotated[
        float, typer.Option(metavar="SECONDS", help="Where it ends.", show_default=False)
    ] = math.inf,
    overwrite: options.Overwrite = False,
    as_json: options.Json = False,
) -> None:
    """Cut a clip that replays by itself, as for a regression test."""
    options.check_moment("--from", since)
    options.check_moment("--until", until)
    recording = open_recording(file)
    if out.exists() and out.samefile(file):
        raise InputError(f"the clip would replace {file} itself. Choose another name.")
    interrupt_on_signals()
    with contextlib.closing(clip_of(recording, since, until)) as clip, staged(out, overwrite) as draft:
        write_clip(clip, draft).finish()
    for remark in clip.remarks():
        warn(remark)
    end, size = min(until, clip.seconds), out.stat().st_size
    if as_json:
        print_json({"recording": str(out), "from": since, "until": end, "bytes": size})
    else:
        print(f"Wrote {out}: {since:g} to {end:g} s, {size / 1000:,.0f} kB.")
