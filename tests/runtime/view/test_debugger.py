"""Finding out what happened in a recording: the inspector, plots, marks, the address and a second run."""

import json
import random
import shutil
from pathlib import Path

import numpy as np
import pytest
from selenium.webdriver import ActionChains, Keys

from clew.runtime.drawing.shapes import BLUE, TEAL
from tests.command import clew, clew_in_process, echo
from tests.runtime.view.browser import Served, until, where
from tests.runtime.view.relay import DELAY, LAST, SILENCE, SPIKE, STUMBLE, TICK

LEVEL = {"plots": '[["meter.reading","level"]]'}


def captured(frame):
    return (frame + 1) * TICK


@pytest.fixture(scope="module")
def relay(tmp_path_factory):
    folder = tmp_path_factory.mktemp("relay")
    for name in "relay.py", "relay.yaml":
        shutil.copy(Path(__file__).with_name(name), folder)
    clew("run", "relay.yaml", "--clock=virtual", "--record=a.mcap", cwd=folder, status=1)
    return folder / "a.mcap"


@pytest.fixture(scope="module")
def url(relay):
    with Served(relay.parent, "view", relay, "--listen=:0") as served:
        yield served.url


@pytest.fixture(scope="module")
def echoed(relay):
    return {topic: echo(relay, topic) for topic in ("eye.frames", "meter.reading", "judge.verdict")}


def grey(page):
    pixels = page.pixels(".picture")
    return int(pixels[len(pixels) * 3 // 4, pixels.shape[1] // 2, 0])


def test_at_random_moments_every_panel_equals_what_echo_gives(page, url, echoed):
    def last(topic, moment, hops):
        return [line for line in echoed[topic] if line["stamp"] + hops * DELAY <= moment][-1]

    page.open_at(url, subject="judge", window=60, **LEVEL)
    chance = random.Random(page.width)
    moments = [chance.uniform(1, captured(LAST)) for _ in range(60)]
    # While the meter is down, its messages are later than their stamps tell.
    for wanted in [moment for moment in moments if abs(moment - captured(STUMBLE)) > 0.3][:50]:
        moment = page.scrub_to(wanted)
        frame, sent = last("eye.frames", moment, 0), last("meter.reading", moment, 1)
        handled, verdict = last("meter.reading", moment, 2), last("judge.verdict", moment, 2)
        reading = handled["message"]
        assert page.text(".picture .note") == f"#{frame['seq']}"
        assert grey(page) == pytest.approx(frame["message"]["pixels"][-1][-1], abs=2)
        assert float(page.text(".chart output")) == sent["message"]["level"]
        assert page.result() == {"frame": str(reading["frame"]), "level": f"{reading['level']:g}"}
        assert page.text("#log-lines li:last-child").endswith(f"frame {reading['frame']}")
        for line in handled, verdict:
            assert page.port_facts(line["topic"]).startswith(f"#{line['seq']}, stamp {line['stamp']:.3f} s")
        assert {key: json.loads(text) for key, text in page.port("judge.verdict").items()} == verdict[
            "message"
        ]
        assert page.port("meter.reading") == {key: str(value) for key, value in reading.items()} | {
            "grid": f"10 × 10 float64, from {reading['grid'][0][0]:g} to {reading['grid'][-1][-1]:g}"
        }
        assert page.states() == dict.fromkeys(("eye", "meter", "judge"), "running")
    assert page.run("return document.querySelectorAll('.port dd b').length") == 0


def test_a_step_shows_one_frame_in_every_panel_and_space_then_plays(page, url):
    page.open_at(url, t=captured(34) + 0.045, plots='[["meter.reading","frame"]]')
    for button, frame in ("#forth", 35), ("#forth", 36), ("#back", 35):
        page.click(button)
        until(lambda frame=frame: page.text(".picture .note") == f"#{frame}")
        assert page.text(".chart output") == page.result()["frame"] == str(frame)
        assert page.text("#log-lines li:last-child").endswith(f"frame {frame}")
    ActionChains(page.browser).send_keys(Keys.SPACE).perform()
    until(lambda: page.text("#play") == "Pause" and page.moment() > captured(38))


def test_the_inspector_steps_by_message_and_why_walks_back_to_the_picture(page, url, relay):
    page.open_at(url, t=captured(SILENCE[-1]), subject="judge")
    assert page.port_facts("meter.reading").endswith("3.5 s old")
    page.click(".port[data-topic='meter.reading'] [aria-label='Next message']")
    until(lambda: page.port("meter.reading")["frame"] == str(SILENCE.stop))
    page.click(".port[data-topic='judge.verdict'] [aria-label=Why]")
    links = until(lambda: page.texts("#chain button"))
    step, chain = clew_in_process("why", relay, "judge.verdict", "--at", page.moment(), "--json"), []
    while step:
        chain.append(f"{step['topic']} #{step['seq']}")
        step = step["cause"]
    assert links == chain
    assert chain[-1] == f"eye.frames #{SILENCE.stop}"
    page.click("#chain li:last-child button")
    until(lambda: page.moment() == pytest.approx(captured(SILENCE.stop)) and page.port("eye.pose"))
    page.enter("#subject", "meter.overlay")
    until(lambda: page.texts(".port strong") == ["overlay"])


def test_a_plot_keeps_a_spike_reads_it_out_and_does_not_ramp_through_a_silence(page, url):
    page.open_at(url, t=captured(LAST - 1), window=60, **LEVEL)
    line = where(page.pixels(".chart"), BLUE, tolerance=30)
    column, row = line[line[:, 1].argmin()]
    assert line[:, 1].max() - row > 5 * (line[:, 1].max() - np.percentile(line[:, 1], 10))
    page.point_at(".chart canvas", column, row + 10)
    until(lambda: page.text(".readout") == f"50 at {captured(SPIKE) + DELAY:.3f} s")

    page.open_at(url, t=captured(SILENCE.stop) + 0.03, window=3, **LEVEL)
    line = where(pixels := page.pixels(".chart"), BLUE, tolerance=30)
    silence = line[line[:, 0] < pixels.shape[1] - 12]
    assert np.ptp(silence[:, 1]) <= 2
    assert 10 < len(set(silence[:, 0])) < 0.8 * np.ptp(silence[:, 0]), "it is dotted"
    times = page.run(
        "const said = [], { prototype } = CanvasRenderingContext2D, { fillText } = prototype;"
        "prototype.fillText = (text) => said.push(text);"
        "document.querySelector('.chart canvas').onpointerleave({});"
        "prototype.fillText = fillText; return said"
    )
    assert {"56 s", "57 s", "58 s"} <= set(times)


def test_an_old_overlay_says_its_age(page, url):
    page.open_at(url, t=captured(40) + 0.03)
    assert page.text(".picture .lags") == ""
    page.scrub_to(captured(80) + 0.03)
    assert page.text(".picture .lags") == "Overlay: 2.0 s older"


def test_marks_lead_to_a_warning_a_restart_and_the_crash_that_ended_the_run(page, url, relay):
    page.open_at(url)
    page.click("#marks .warning")
    until(lambda: page.text("#log-lines li.warn:last-child") is not None)
    assert page.result()["frame"] == str(SPIKE)
    page.click("#marks .crash")
    until(lambda: page.states()["meter"] == "crashed")
    assert "meter starts again" in page.find("#marks .crash").get_attribute("title")
    page.click("#marks button:last-child")
    until(lambda: page.states() == {"eye": "stopped", "meter": "stopped", "judge": "crashed"})
    fills = page.run("return [...edges.querySelectorAll('circle')].map(dot => getComputedStyle(dot).fill)")
    assert fills == ["rgb(143, 155, 176)"] * 2 + ["rgb(255, 107, 107)"]
    in_sight = page.run("return document.querySelector('#log-lines li:last-child').innerText")
    assert in_sight.split("\n")[-2:] == ["ZeroDivisionError: the last straw", "The message in hand"]
    assert page.result()["ended"].endswith("ZeroDivisionError: the last straw")
    drops = [str(actor["dropped"]) for actor in clew_in_process("info", relay, "--json")["actors"].values()]
    assert page.texts("#actors td:nth-child(4)") == drops


def test_a_reload_keeps_the_moment_and_the_layout(page, url):
    def layout():
        boxes = page.run("return [...document.querySelectorAll('.map input')].map(box => box.checked)")
        return (
            page.moment(),
            page.texts(".chart div span"),
            page.texts(".port strong"),
            boxes,
            page.size(".picture"),
        )

    page.open_at(url)
    page.scrub_to(12.345)
    page.click("#actors tr:nth-child(2)")
    page.click(".port [title='Plot level']")
    page.click(".map label")
    small = page.size(".picture canvas")
    page.click(".picture .enlarge")
    until(lambda: "enlarged" in page.browser.current_url)
    assert np.prod(page.size(".picture canvas")) > 2 * np.prod(small)
    before = layout()
    page.browser.refresh()
    until(lambda: page.text("#clock") and layout() == before)
    assert "level" in before[1]
    ActionChains(page.browser).send_keys(Keys.ESCAPE).perform()
    assert page.size(".picture canvas") == small


def test_an_address_with_nonsense_in_it_still_opens(page, url):
    page.open_at(url, t="x", plots='[1,["no.topic","x"]]', subject="<b>", zoom="[0]", window=7, switched="3")
    assert page.texts(".chart output") == ["\N{EN DASH}"]


def test_all_is_in_sight_and_large_enough_to_touch(page, url):
    page.open_at(url, t=20, subject="meter")
    page.click(".port [title='Plot level']")
    assert page.is_in_sight(".chart:last-child")
    assert page.is_in_sight("#log") or page.is_phone
    assert page.size("#scrubber")[0] > 0.7 * page.width
    assert page.small_targets() == []
    assert page.run("return document.documentElement.scrollWidth") == page.width
    assert page.texts(".map label") == ["Path driven (judge)", "Path driven (eye)"]
    assert (
        len(set(page.run("return [...document.querySelectorAll('.map input')].map(b => b.style.color)"))) == 2
    )


@pytest.fixture(scope="module")
def overlaid(relay):
    code = relay.with_name("doubled")
    code.mkdir()
    shutil.copy(relay.with_name("relay.yaml"), code)
    (code / "relay.py").write_text(
        relay.with_name("relay.py").read_text().replace("GAIN = 1.0", "GAIN = 9.0")
    )
    clew("run", "relay.yaml", "--clock=virtual", "--for=20", "--record=b.mcap", cwd=code)
    with Served(code, "view", relay, "b.mcap", "--listen=:0") as served:
        yield served.url


def test_two_runs_lie_over_each_other_and_open_at_their_first_difference(page, overlaid):
    page.open_at(overlaid, **LEVEL)
    until(lambda: page.moment() == pytest.approx(captured(100) + DELAY))
    assert page.text("#verdict") == "meter.reading level: 2.0 in A, 18.0 in B"
    assert (page.text(".chart output"), page.text(".chart .other")) == ("2", "B: 18")
    assert "B: 18.0" in page.texts(".port .other")
    page.scrub_to(15.045)
    assert page.result()["level"] == "5 B: 45"
    assert len(where(page.pixels(".chart"), "#ff6fa5", tolerance=40)) > 100
    colour = page.run(
        "return [...document.querySelectorAll('.map label')]"
        ".find(label => label.textContent == 'B: Path driven (judge)').firstChild.style.color"
    )
    pixels = page.pixels(".map")
    other = where(pixels, f"#{bytes(json.loads(f'[{colour[4:-1]}]')).hex()}")
    assert (other[:, 1] > where(pixels, TEAL)[:, 1].max() + 20).sum() > 100, "B swings far below the start"
    page.click("#difference")
    until(lambda: page.moment() == pytest.approx(captured(100) + DELAY))


def test_a_replay_shows_attributes_and_redraws_in_place_when_the_code_is_saved(page, relay, tmp_path):
    code = relay.with_name("relay.py")
    sound = code.read_text()
    arguments = "replay", relay, "--until=8", "--view", "--view-listen", ":0", "--watch"
    with Served(tmp_path, *arguments) as served:
        try:
            page.open_at(served.url, t=captured(110) + 0.03, subject="meter", **LEVEL)
            attributes = {"total": str(sum(range(111))), "last.mood": "CALM"}
            until(lambda: page.port("meter.(attributes)") == attributes)
            page.click(".port [title='Plot total']")
            until(lambda: page.texts(".chart output") == ["5", attributes["total"]])
            until(lambda: len(where(page.pixels(".chart:last-child"), "#ffb547", tolerance=40)) > 50)

            code.write_text(sound + "def (")
            until(lambda: "invalid syntax" in page.text("#remark"))
            code.write_text(sound.replace("GAIN = 1.0", "GAIN = 3.0").replace("total += frame", "total += 1"))
            until(lambda: page.texts(".chart output") == ["15", "111"])
            assert page.text(".chart .other") == "B: 5"
            assert page.moment() == captured(110) + 0.03
        finally:
            code.write_text(sound)
