"""A live page is safe to drive and tune from, and true about what it shows."""

import os
import pty
import re
import signal
import subprocess
from pathlib import Path

import psutil
import pytest
from selenium.webdriver import ActionChains, Keys

from clew.runtime.drawing.shapes import VIOLET
from clew.runtime.live.client import Client
from tests.command import CLEW
from tests.runtime.view.browser import PATIENCE, ROVER, Served, until, where


@pytest.fixture(scope="module")
def live(tmp_path_factory):
    with (
        Served(tmp_path_factory.mktemp("live"), "run", ROVER, "--view-listen=:0", "--for=900") as served,
        Client(served.process.pid) as client,
    ):
        served.result = lambda: client.status()["result"]
        served.params = lambda actor: client.status()["actors"][actor]["params"]
        yield served


def type_into(page, param, *keys):
    page.click(f"[type=number][aria-label={param}]")
    typing = ActionChains(page.browser).key_down(Keys.CONTROL).send_keys("a").key_up(Keys.CONTROL)
    typing.send_keys(Keys.BACKSPACE, *keys).perform()


def hold_up(page, live, speed):
    ActionChains(page.browser).key_down(Keys.ARROW_UP).perform()
    assert until(lambda: live.result().get("speed")) == speed
    ActionChains(page.browser).key_up(Keys.ARROW_UP).perform()
    until(lambda: live.result()["speed"] == 0)


def test_arrow_keys_drive_and_never_change_a_parameter(page, live):
    limit = page.width / 10_000
    page.open_at(live.url, subject="operator")
    type_into(page, "max_speed", str(limit), Keys.ARROW_UP, Keys.ENTER)
    hold_up(page, live, limit)
    page.run("arguments[0].focus()", page.find("[type=range][aria-label=max_speed]"))
    hold_up(page, live, limit)
    assert live.params("operator")["max_speed"] == limit


def test_escape_leaves_a_box_as_it_was_and_the_run_going(page, live):
    page.open_at(live.url, subject="rover")
    first = live.params("rover")["grey"]
    type_into(page, "grey", "7", Keys.ESCAPE)
    assert page.find("[type=number][aria-label=grey]").get_attribute("value") == str(first)
    type_into(page, "grey", "2.5", Keys.ENTER)
    until(lambda: page.text("#refusal") == "grey takes a whole number.")
    assert (live.params("rover")["grey"], page.text("#state")) == (first, "live")
    assert page.small_targets() == []


def test_an_optional_number_is_set_and_cleared(page, live):
    page.open_at(live.url, subject="rover")
    for keys, value in ("4", 4), ("", None):
        type_into(page, "leash", keys, Keys.ENTER)
        until(lambda value=value: live.params("rover")["leash"] == value)


def test_quick_changes_take_effect_in_order_even_if_the_first_is_slow(page, live):
    page.open_at(live.url, subject="rover")
    page.run(
        "const send = fetch, held = new Promise(resolve => window.release = resolve); window.sent = [];"
        "window.fetch = async (name, order) => {"
        "  if (sent.push(JSON.parse(order.body).value) == 1) await held;"
        "  const response = await send(name, order);"
        "  window.answered = (window.answered ?? 0) + 1; return response };"
    )
    for value in 71, 81, 91, page.width // 10:
        page.enter("[type=range][aria-label=grey]", value)
    page.run("release()")
    until(lambda: page.run("return window.answered == sent.length && sent.length > 1"))
    assert live.params("rover")["grey"] == page.width // 10


def test_a_gamepad_drives_once_it_has_been_at_rest_and_until_it_is_unplugged(page, live):
    page.open_at(live.url)
    page.run(
        "window.pad = {connected: true, index: 0, mapping: 'standard', axes: [0, -1], buttons: []};"
        "window.reads = 0; navigator.getGamepads = () => (reads++, [pad])"
    )

    def push(*axes):
        page.run("pad.axes = arguments[0]; reads = 0", axes)
        until(lambda: page.run("return reads") > 2)

    push(0, -1)
    assert page.texts("#pad .held") == []
    push(0.1, -0.1)
    assert page.texts("#pad .held") == []
    push(-0.575, 0)
    until(lambda: live.result().get("turn_rate") == pytest.approx(0.75))
    page.run("pad = null")
    until(lambda: live.result()["turn_rate"] == 0)


def test_each_click_leaves_a_mark(page, live):
    page.open_at(live.url)
    for view in ".map", ".picture":
        for offset in -40, 40:
            width, height = page.size(f"{view} canvas")
            x, y = width // 2 + offset, height // 2 + page.is_phone * 30
            page.point_at(f"{view} canvas", x, y).click().perform()
        for offset in -40, 40:
            spot = width // 2 + offset, y
            until(lambda: (abs(where(page.pixels(view), VIOLET, 30) - spot).max(axis=1) < 4).any())  # noqa: B023


def test_a_reopened_page_shows_no_picture_from_when_it_was_last_open(page, live):
    page.open_at(live.url)
    page.find(".picture")
    page.browser.get("about:blank")
    ticks = live.result()["ticks"]
    until(lambda: live.result()["ticks"] > ticks + 30)
    page.open_at(live.url)
    assert int(re.match(r"#(\d+)", until(lambda: page.text(".picture .note")))[1]) >= ticks + 29


def test_a_live_message_is_held_stepped_through_and_traced(page, live):
    def number():
        return int(
            re.match(r"#(\d+)", until(lambda: "#" in (facts := page.port_facts("rover.pose")) and facts))[1]
        )

    page.open_at(live.url, subject="rover.pose", tab="messages")
    page.click(".port [aria-label='Previous message']")
    until(page.find(".port [title^=Follow]").is_displayed)
    held, ticks = number(), live.result()["ticks"]
    until(lambda: live.result()["ticks"] > ticks + 3)
    assert number() == held
    page.click(".port [aria-label='Next message']")
    until(lambda: number() == held + 1)
    page.click(".port [aria-label=Why]")
    until(lambda: page.text("#chain") != "Tracing…")
    assert page.texts("#chain button")[:1] == [f"rover.pose #{held + 1}"], page.text("#chain")


def test_a_run_that_crashes_goes_on_as_its_recording_until_the_page_is_closed(page, tmp_path):
    graph = "actors: {operator: {use: operator}, rover: {use: 'rover:Rover'}}"
    (tmp_path / "graph.yaml").write_text(graph)
    (tmp_path / "rover.py").write_text(Path(__file__).with_name("rover.py").read_text())
    with Served(tmp_path, "run", ".", "--view-listen=:0", "--for=600") as served:
        (server,) = [
            child
            for child in psutil.Process(served.process.pid).children()
            if "clew.runtime.view.companion" in child.cmdline()
        ]
        page.open_at(served.url, subject="rover")
        assert not page.find("#drive").is_displayed(), "nothing reads its commands"
        until(lambda: int(page.result().get("ticks", 0)) > 5)
        type_into(page, "leash", "-1", Keys.ENTER)
        assert served.process.wait(PATIENCE) == 1
    until(lambda: page.text("#state") == "recording" and "ended" in page.result())
    assert page.text("#remark").endswith("ValueError: a leash is never so short")
    assert page.states() == {"operator": "stopped", "rover": "crashed"}
    page.scrub_to(0.35)
    assert (page.result()["ticks"], page.states()["rover"]) == ("3", "running")
    page.browser.get("about:blank")
    until(lambda: not server.is_running() or server.status() == psutil.STATUS_ZOMBIE)


def test_at_a_terminal_a_short_run_stays_to_be_looked_at_until_ctrl_c(page, tmp_path):
    ours, theirs = pty.openpty()
    command, printed = [CLEW, "run", ROVER, "--view-listen=:0", "--for=0.55"], b""
    with subprocess.Popen(command, cwd=tmp_path, stdout=theirs, stderr=theirs) as process:
        os.close(theirs)
        try:
            while b"Ctrl-C ends it" not in printed:
                printed += os.read(ours, 4096)
            page.open(re.search(r"Dashboard: (\S+)", printed.decode())[1])
            until(lambda: page.text("#state") == "recording" and page.text("#length"))
            page.enter("#scrubber", 1)
            until(lambda: page.result().get("ended") == "time is up")
            process.send_signal(signal.SIGINT)
            assert process.wait(PATIENCE) == 0
        finally:
            process.kill()
            os.close(ours)
