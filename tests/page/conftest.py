"""A real browser for the page, with a record of what it sends to the loudspeaker."""

import os
import shutil

import numpy as np
import pytest

NAMES = "chromium", "chromium-browser", "google-chrome"
RECORDER = """
window.runs = new Map();
const connect = AudioBufferSourceNode.prototype.connect;
AudioBufferSourceNode.prototype.connect = function (output) {
  runs.set(output, [...(runs.get(output) ?? []), this.buffer]);
  return connect.call(this, output);
};
"""
LAST_RUN = """() => {
  const [output, buffers] = [...runs].at(-1);
  const samples = buffers.flatMap((buffer) => [...buffer.getChannelData(0)]);
  return [buffers[0].sampleRate, samples.map((x) => x * output.gain.value).join(" ")];
}"""


@pytest.fixture(scope="module")
def browser():
    api = pytest.importorskip("playwright.sync_api", reason="The page's tests need playwright.")
    path = os.environ.get("CHROMIUM") or next(filter(None, map(shutil.which, NAMES)), None)
    if path is None:
        pytest.skip("The page's tests need Chromium: put it on the PATH, or name it in CHROMIUM.")
    with api.sync_playwright() as playwright:
        options = ["--disable-gpu", "--disable-quic"]
        yield (own := playwright.chromium.launch(executable_path=path, args=options))
        own.close()


@pytest.fixture
def visit(browser, tmp_path):
    """Open HTML from disk. The test fails if its script does, or if it asks for anything else."""
    path, faults, tabs = tmp_path / "page.html", [], []

    def open_page(html, **options):
        path.write_text(html, encoding="utf-8")
        options = {"viewport": {"width": 1000, "height": 700}, "offline": True} | options
        tabs.append(tab := browser.new_page(**options))
        tab.on("pageerror", faults.append)
        tab.on("request", lambda own: own.url == path.as_uri() or faults.append(own.url))
        tab.add_init_script(RECORDER)
        tab.goto(path.as_uri())
        tab.frames[-1].wait_for_selector("#picture[aria-busy=false]")
        return tab

    yield open_page
    for tab in tabs:
        tab.close()
    assert faults == []


@pytest.fixture
def heard():
    """The rate and the samples that were queued since playing last began."""

    def last_run(tab):
        rate, text = tab.evaluate(LAST_RUN)
        return rate, np.array(text.split(), float)

    return last_run
