"""The room that a recording leaves on its disk: for joining, and for all else that the robot writes."""

import errno
import shutil
from pathlib import Path

_MOST_RESERVE = 256 * 2**20
_MOST_SEGMENT = 4 * 2**20


class Space:
    """Of the disk that a folder is on. The reserve is a twentieth of it, up to 256 MB."""

    def __init__(self, folder: Path | int) -> None:
        self._folder = folder
        self.reserve = min(shutil.disk_usage(folder).total // 20, _MOST_RESERVE)
        self.segment_bytes = min(self.reserve // 16, _MOST_SEGMENT) or _MOST_SEGMENT
        """Joining needs about so much for each actor."""

    def check(self, size: int) -> None:
        """Raises OSError unless so many bytes fit beside the reserve."""
        if self.reserve and shutil.disk_usage(self._folder).free - size < self.reserve:
            text = f"No space left on device, but for the last {self.reserve / 2**20:.3g} MB"
            raise OSError(errno.ENOSPC, text)
