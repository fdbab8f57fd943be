"""The `clew` command."""

import os
import sys

from clew.runtime.environment import make_repeatable


def main() -> None:
    make_repeatable()
    from clew.runtime.cli.app import build_app
    from clew.schemas import InputError

    try:
        build_app(sys.argv[1:])(prog_name="clew")
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
    except BrokenPipeError:  # as under `clew echo ... | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
