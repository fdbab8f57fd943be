"""The `clew` command."""

import gc
import os
import sys

from clew.runtime.platform.environment import make_repeatable

# With Python's 700, a sixth of the time to start goes on searching new modules for garbage.
_ALLOCATIONS_PER_COLLECTION = 20_000


def main() -> None:
    make_repeatable()
    gc.set_threshold(_ALLOCATIONS_PER_COLLECTION)
    if "CLEW_LIFELINE" in os.environ:
        from clew.runtime.platform.lifeline import follow_lifeline

        follow_lifeline()
    from clew.runtime.cli.app import build_app
    from clew.schemas import InputError

    try:
        build_app(sys.argv[1:])(prog_name="clew")
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
    except BrokenPipeError:  # as under `clew echo ... | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    finally:
        gc.freeze()  # spares the last, full collection
