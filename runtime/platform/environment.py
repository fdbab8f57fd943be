"""What must be set before Python or numpy start for results to repeat bit for bit."""

import contextlib
import os
import sys

from clew.runtime.platform.system import IS_PORTABLE

# Threads change the order of floating-point sums, and a process for each concern already fills the cores.
_ONE_THREAD = (
    "OPENBLAS_NUM_THREADS",
    "OMP_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "OPENCV_FOR_THREADS_NUM",
)
REPEATABLE = dict.fromkeys(_ONE_THREAD, "1") | {"PYTHONHASHSEED": "0"}

if sys.platform == "win32":
    # Text is UTF-8, as on the other systems. Media Foundation's transforms make a camera slow to open.
    _DEFAULTS = {"PYTHONUTF8": "1", "OPENCV_VIDEOIO_MSMF_ENABLE_HW_TRANSFORMS": "0"}
else:
    # Without these, glibc returns each large buffer to the kernel, and page faults cost more than the copy.
    _DEFAULTS = {"MALLOC_MMAP_THRESHOLD_": str(32 * 2**20), "MALLOC_TRIM_THRESHOLD_": str(64 * 2**20)}
_OPEN_FILES = 4096


def python_command(*arguments: str) -> tuple[list[str], dict[str, str]]:
    """The command and the environment of another Python, whose results repeat."""
    python, more = sys.executable, dict[str, str]()
    if sys.platform == "win32":
        from clew.runtime.platform import windows

        python, more = windows.python()
    return [python, *arguments], _DEFAULTS | dict(os.environ) | REPEATABLE | more


def make_repeatable() -> None:
    """Start this program again if its string hashing is random: with the same pid, except on Windows."""
    os.environ.update(_DEFAULTS | dict(os.environ) | REPEATABLE)
    if sys.flags.hash_randomization and not sys.flags.ignore_environment:
        _start_again()
    if sys.platform == "win32":
        from clew.runtime.platform import windows

        windows.sharpen_clock()
        windows.take_escape_codes()
    elif IS_PORTABLE:  # macOS allows 256 at first
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        with contextlib.suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, _OPEN_FILES), hard))


def _start_again() -> None:
    command, environment = python_command(*sys.orig_argv[1:])
    if sys.platform == "win32":
        import subprocess

        from clew.runtime.platform import windows

        # To kill this process is to kill that one, but not its supervisor, which has the motors to stop.
        job = windows.Job(None, windows.KILL_ON_CLOSE | windows.CHILDREN_BREAK_AWAY)
        windows.on_console_event(lambda: None)
        process = subprocess.Popen(command, env=environment, close_fds=False)
        job.add(process.pid)
        os._exit(status if (status := process.wait()) < 2**31 else 1)
    os.execve(command[0], command, environment)
