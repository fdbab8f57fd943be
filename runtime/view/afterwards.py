"""What becomes of a live run's dashboard when the run is over."""

import asyncio
import contextlib
import math
import threading
from time import monotonic

from clew.runtime.view.address import split_address
from clew.runtime.view.background import in_background
from clew.runtime.view.feed import Feed
from clew.runtime.view.playback import Playback
from clew.runtime.view.server import Dashboard
from clew.schemas import InputError

_RELOAD_SECONDS = 3.0


async def go_on_as_recording(
    feed: Feed, address: str, is_over: threading.Event, is_alone: threading.Event, dashboard: Dashboard
) -> None:
    """Once its command has ended, it stays only for the pages that are open."""
    await in_background(is_over.wait)
    opening = asyncio.create_task(_show_recording(feed, dashboard))
    await in_background(is_alone.wait)
    if split_address(address)[1]:  # the next run will ask for the same port
        await dashboard.site.stop()
    seen = -math.inf
    while monotonic() - (seen := monotonic() if dashboard.pages else seen) < _RELOAD_SECONDS:
        await asyncio.sleep(0.1)
    opening.cancel()


async def _show_recording(feed: Feed, dashboard: Dashboard) -> None:
    await feed.has_ended.wait()
    with contextlib.suppress(InputError, OSError):  # the page then keeps the run's last moment
        playback = await in_background(lambda: Playback(feed.recording()))
        await playback.keep_up()
        playback.remark = playback.remark or feed.status(math.inf)["remark"]
        dashboard.show(playback)
