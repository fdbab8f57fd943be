"""`clew render` and `clew view`. Neither runs any code that a recording names."""

from pathlib import Path
from typing import Annotated

import typer

from clew.runtime.cli import options
from clew.runtime.cli.display import Display
from clew.runtime.cli.recordings import open_recording
from clew.runtime.platform.signals import interrupt_on_signals


def render_command(
    file: options.RecordingFile,
    output: Annotated[
        Path,
        typer.Option(
            "--output", "-o", metavar="OUT", help="A picture (.png, .jpg) or film (.mp4, .avi, .webm)."
        ),
    ],
    speed: Annotated[float, typer.Option(metavar="X", help="Times real time, for a film.")] = 1.0,
    overwrite: options.Overwrite = False,
) -> None:
    """Draw a recording as a picture or a film."""
    from clew.runtime.view.render import render

    options.check_positive("--speed", speed)
    recording, display = open_recording(file), Display(output.name)
    try:
        render(recording, output, overwrite, speed, lambda seconds: display.progress(seconds, {}, 0))
    finally:
        display.close()
    print(f"Wrote {output}")


def view_command(
    file: options.RecordingFile,
    other: Annotated[
        Path | None, typer.Argument(metavar="[OTHER]", help="A second recording, to lay over it.")
    ] = None,
    listen: Annotated[
        str | None, typer.Option(metavar="ADDRESS[:PORT]", help="Where, if not on loopback.")
    ] = None,
) -> None:
    """Serve the dashboard on a recording, until Ctrl-C."""
    from clew.runtime.view.address import open_listener
    from clew.runtime.view.comparison import Comparison
    from clew.runtime.view.playback import Playback
    from clew.runtime.view.server import serve

    interrupt_on_signals()
    playback = Playback(open_recording(file))
    if other:
        names = (str(file), str(other)) if file.name == other.name else (file.name, other.name)
        playback.comparison = Comparison(playback, Playback(open_recording(other)), names)
    with open_listener(listen) as listener:
        serve(playback, listener, listen)
