import shutil
from pathlib import Path

import pytest

from tests.command import clew
from tests.runtime.view.browser import SCREENS, Page, Served, open_chromium


@pytest.fixture(scope="session")
def recording(tmp_path_factory):
    """Ten seconds from (1, 1) to (3, 1). The code that made it is gone, so nothing can run it."""
    folder = tmp_path_factory.mktemp("rover")
    code = folder / "code"
    shutil.copytree(Path(__file__).parent, code)
    path = folder / "rover.mcap"
    clew(
        "run",
        code / "rover.yaml",
        "--clock=virtual",
        "--for=10.05",
        "--set=rover.cruise=0.2",
        "--record",
        path,
    )
    shutil.rmtree(code)
    return path


@pytest.fixture(scope="session")
def viewed(recording):
    with Served(recording.parent, "view", recording, "--listen=:0") as served:
        yield served


@pytest.fixture(scope="session")
def chromium():
    browser = open_chromium()
    yield browser
    browser.quit()


@pytest.fixture(params=SCREENS)
def page(chromium, request):
    """Any script error or breach of the content policy fails the test."""
    yield Page(chromium, request.param)
    chromium.get("about:blank")
    assert [entry for entry in chromium.get_log("browser") if entry["source"] != "network"] == []
