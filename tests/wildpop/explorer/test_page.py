"""The page as a user meets it: the real command, in headless Chromium."""

import os
import re
import shutil
import signal
import subprocess
import sys
from contextlib import contextmanager

import psutil
import pytest
from playwright.sync_api import expect, sync_playwright

import wildpop

pytestmark = pytest.mark.slow

PATIENCE = 120_000  # ms; only a failure waits this long
# The command, made to report and fail any reach for another machine.
WATCHED = """
import sys
def watch(event, args):
    if event in ("socket.getaddrinfo", "socket.connect") and "127.0.0.1" not in repr(args):
        print("reached out:", args, file=sys.stderr)
        raise OSError("no network")
sys.addaudithook(watch)
from wildpop.cli.main import main
main()
"""
# The pixels of a panel's picture, once it has loaded and differs from `old`. They are read inside
# the page, because Mesa replaces every panel's elements when its grid settles, soon after loading.
PIXELS = """([panel, old]) => {
    const image = document.querySelector(`.wildpop-${panel} img`);
    if (!image?.complete || !image.naturalWidth) return false;
    const canvas = document.createElement("canvas");
    [canvas.width, canvas.height] = [image.naturalWidth, image.naturalHeight];
    canvas.getContext("2d").drawImage(image, 0, 0);
    const pixels = canvas.toDataURL();
    return pixels !== old && pixels;
}"""


@pytest.fixture(scope="module")
def browser():
    found = next(filter(None, map(shutil.which, ("chromium", "chromium-browser"))), None)
    if found is None:
        give_up = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        give_up("there is no chromium on PATH")
    expect.set_options(timeout=PATIENCE)
    with sync_playwright() as playwright:
        flags = ["--disable-gpu", "--disable-quic", "--disable-background-networking"]
        yield playwright.chromium.launch(executable_path=found, args=flags)


@pytest.fixture
def explore(browser, tmp_path):
    @contextmanager
    def opened(*args):
        command = [sys.executable, "-c", WATCHED, "explore", *args, "--port=0", "--no-browser"]
        log = tmp_path / "stderr"
        with (
            log.open("w") as stderr,
            subprocess.Popen(command, stdout=subprocess.PIPE, stderr=stderr, text=True) as server,
        ):
            try:
                line = server.stdout.readline()
                assert line, log.read_text()
                address = re.search(r"http://127\.0\.0\.1:\d+", line)[0]
                page = browser.new_page(viewport={"width": 1500, "height": 950})
                page.set_default_timeout(PATIENCE)
                faults = []

                def refuse(route):
                    faults.append(route.request.url)
                    route.abort()

                page.route(lambda url: not url.startswith(address), refuse)
                page.on("response", lambda r: r.status >= 400 and faults.append(r.url))
                page.goto(address)
                yield page
                page.screenshot(path=tmp_path / "page.png")
                sockets = psutil.Process(server.pid).net_connections()
                assert {each.laddr.ip for each in sockets} == {"127.0.0.1"}
                assert not faults
                page.close()
                server.send_signal(signal.SIGINT)
                assert server.wait(PATIENCE / 1000) == 0
            finally:
                server.kill()
        assert not re.search("Traceback|Warning|reached out", log.read_text()), log.read_text()

    return opened


def caption(page):
    return page.locator(".wildpop-trajectory")


def picture(page, panel, other_than=None):
    return page.wait_for_function(PIXELS, arg=[panel, other_than], polling=100).json_value()


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def nudge(page, label, key):
    """Move a slider by a key, and return the value that its label then shows."""
    text = page.get_by_text(re.compile(f"^{label}"))
    before = text.inner_text()
    text.locator("xpath=following::*[@role='slider'][1]").press(key)
    expect(text).not_to_have_text(before)
    return text.inner_text().rpartition(": ")[2]


def test_wolves_step_play_and_follow_the_sliders(explore):
    runs = wildpop.simulate("isle-royale-wolves", years=4, replicates=2, seed=5, engine="mesa")
    runs = runs.set_index(["replicate", "year"])
    with explore("isle-royale-wolves", "--years=4", "--seed=5") as page:
        expect(caption(page)).to_contain_text("Run 0, year 1985: 22 animals")
        expect(page.locator(".wildpop-packs")).to_contain_text("Packs hold 3 of 3 territories")
        expect(page.get_by_text("Model Parameters")).to_be_hidden(timeout=5000)
        before = {panel: picture(page, panel) for panel in ("trajectory", "pyramid")}
        press(page, "Step")
        expect(caption(page)).to_contain_text(f"year 1986: {runs.total[0, 1986]} animals")
        press(page, "▶")
        expect(caption(page)).to_contain_text(f"year 1989: {runs.total[0, 1989]} animals")
        expect(page.get_by_role("button", name="Step", exact=True)).to_be_disabled()
        assert all(picture(page, panel, other_than=old) for panel, old in before.items())
        press(page, "Reset")
        expect(caption(page)).to_contain_text("Run 0, year 1985: 22 animals")
        press(page, "Another run")
        expect(caption(page)).to_contain_text("Run 1, year 1985")
        press(page, "▶")
        expect(caption(page)).to_contain_text(f"year 1989: {runs.total[1, 1989]} animals")

        assert nudge(page, "N at the start", "ArrowRight") == "25"
        expect(caption(page)).to_contain_text("year 1985: 25 animals")
        assert nudge(page, "Territories", "ArrowRight") == "4"
        expect(page.locator(".wildpop-packs")).to_contain_text("Packs hold 3 of 4 territories")
        assert nudge(page, "Harvest rate", "End") == "1"
        expect(caption(page)).to_contain_text("0 harvested")
        press(page, "Step")
        expect(caption(page)).to_contain_text("year 1986: 0 animals, 25 harvested")
        press(page, "Reset")
        expect(caption(page)).to_contain_text("Run 1, year 1985: 25 animals")


def test_a_users_names_stay_text_and_a_refusal_is_shown(explore, tmp_path):
    name = "<b>Voles</b> {{ 6 * 7 }} *$x^$*"
    file = tmp_path / "voles.toml"
    file.write_text(
        f'format = 1\nname = "{name}"\ncensus = "pre-breeding"\nyears = 11\n'
        '[[stage]]\nname = "<i>$a^$</i>"\ncount = 100\nsurvival = 1\nfertility = 1\nstays = true\n'
    )
    with explore(str(file)) as page:
        expect(caption(page)).to_contain_text("year 0: 100 animals")
        expect(page.locator(".v-app-bar")).to_contain_text(name)
        expect(page).to_have_title(name)
        expect(page.locator(".wildpop-packs")).to_have_count(0)
        assert nudge(page, "N at the start", "End") == "1,000"  # which doubles past a million
        expect(page.locator(".v-alert")).to_contain_text(
            f"{name}: by year 10 the population would pass"
        )
        assert nudge(page, "K, a ceiling", "Home") == "10"
        expect(caption(page)).to_contain_text("year 0: 1,000 animals")
        press(page, "Step")
        expect(caption(page)).to_contain_text("year 1: 10 animals")
