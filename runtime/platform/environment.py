"""What must be set before Python or numpy start for results to repeat bit for bit."""

import os
import sys

# Threads change the order of floating-point sums, and a process for each concern already fills the cores.
_ONE_THREAD = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "OPENCV_FOR_THREADS_NUM")
REPEATABLE = dict.fromkeys(_ONE_THREAD, "1") | {"PYTHONHASHSEED": "0"}

# Without these, glibc returns each large buffer to the kernel, and page faults cost more than the copy.
_ALLOCATOR = {"MALLOC_MMAP_THRESHOLD_": str(32 * 2**20), "MALLOC_TRIM_THRESHOLD_": str(64 * 2**20)}


def make_repeatable() -> None:
    """Start this program again, with the same process id, if its string hashing is random."""
    os.environ.update(_ALLOCATOR | dict(os.environ) | REPEATABLE)
    if sys.flags.hash_randomization and not sys.flags.ignore_environment and os.name == "posix":
        os.execv(sys.executable, [sys.executable, *sys.orig_argv[1:]])
