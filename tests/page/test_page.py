"""What the page holds, as far as that shows without a browser."""

import base64
import json
import re
import zlib

import numpy as np
import pytest
from known_result import known_result, line
from numpy.testing import assert_allclose

from skwlct._edit.excerpt import excerpt
from skwlct._page import clips
from skwlct._page.tables import Tables

LINES = [line(0, 0.4, 400), line(0.1, 2, 200), line(0.2, 1.8, 300, -100, level=0.01)]


def unpacked(page):
    """The content, and for each group the sum of its clips."""
    text, samples = re.findall(r'<script id="\w+" type="[\w/]+">(.*?)</script>', page.html)
    content, stream = json.loads(text), zlib.decompress(base64.b64decode(samples))
    sums = {}
    for clip in content["sound"]["clips"]:
        planes, stream = stream[: 4 * clip["length"]], stream[4 * clip["length"] :]
        codes = 256 ** np.arange(4) @ np.frombuffer(planes, np.uint8).reshape(4, -1)
        values = clip["step"] * np.cumsum(np.where(codes % 2, -(codes + 1) // 2, codes // 2))
        for group in ["all", *clip["groups"]]:
            total = sums.setdefault(group, np.zeros(content["sound"]["length"]))
            total[clip["start"] :][: len(values)] += values
    return content, sums


@pytest.mark.parametrize("dtype", [float, np.float32])
def test_the_sounds_are_those_of_one_channel_in_the_time_range(dtype):
    result = known_result(LINES, gains=[1, 5], gap=slice(800, 900), dtype=dtype)
    content, sums = unpacked(result.to_html(channel=1, time_range=(0.5, 1.5)))
    assert [voice["number"] for voice in content["voices"]["items"]] == [1, 2]
    assert content["sound"]["start"] == 0.5
    signal = result.signal[1, 500:1500]
    present, peak = ~np.isnan(signal), np.nanmax(abs(signal))
    assert_allclose(sums["all"][present], signal[present] / peak, atol=0.01)
    assert_allclose(sums["voice 2"], result.to_array()[2, 1, 500:1500] / peak, atol=1e-4)
    for number, source in enumerate(result.sources()):
        true = source.signal[1, 500:1500][present] / peak
        assert_allclose(sums.get(f"source {number}", 0 * signal)[present], true, atol=0.01)


def test_doubtful_links_and_crossings_are_listed_together_with_the_worst_first():
    crossings = [(1, 2, 1.0, 200, np.log(3)), (0, 2, 0.3, 400, np.nan)]
    result = known_result([*LINES, line(1, 2, 50)], crossings=crossings)
    links = {"source": [0, 1, 1, -1], "confidence": [0.8, 0.99, 0.6, 0]}
    tables = Tables(result, excerpt(result, None), result.summary("voice").assign(**links), 10.0)
    assert [item["cells"][:3] for item in tables.doubts()["items"]] == [
        ["Voice 2 belongs to source 1", 10.2, 0.6],
        ["Voices 1 and 2 cross", 11.0, pytest.approx(0.75)],
        ["Voice 0 belongs to source 0", 10.0, 0.8],
        ["Voices 0 and 2 cross", 10.3, None],
    ]
    unlinked = tables.voices()["items"][3]
    assert (unlinked["groups"], unlinked["cells"][:3]) == (["voice 3"], [3, None, 11.0])


def test_the_file_is_the_page_and_is_the_same_each_time(tmp_path):
    page = known_result(LINES).to_html(tmp_path / "page.html", title="森")
    assert (tmp_path / "page.html").read_bytes() == page.html.encode()
    assert page.html == known_result(LINES).to_html(title="森").html
    assert len(repr(page)) < 80


@pytest.mark.parametrize("seconds", [0.001, 1])
def test_silence_has_a_page(seconds):
    content, sums = unpacked(known_result([], noise=0, seconds=seconds).to_html())
    assert (content["voices"]["items"], sums) == ([], {})


@pytest.mark.parametrize(("limit", "samples"), [("LONGEST", 1500), ("_MOST_SAMPLES", 3500)])
def test_too_much_is_refused_and_a_time_range_is_the_remedy(limit, samples, monkeypatch, tmp_path):
    monkeypatch.setattr(clips, limit, samples)
    with pytest.raises(ValueError, match=f"at most {samples:,} samples.*time_range"):
        known_result(LINES).to_html(tmp_path / "page.html")
    assert not (tmp_path / "page.html").exists()
    assert unpacked(known_result(LINES).to_html(time_range=(1, 1.5)))[0]["sound"]["length"] == 500
