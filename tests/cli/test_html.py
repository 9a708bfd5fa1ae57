import json
import re

import numpy as np
import pytest
import soundfile

from skwlct._blocks import plan
from skwlct._cli import main
from skwlct._page import clips


@pytest.fixture
def run(tmp_path):
    t = np.arange(4000) / 1000
    chirp = 0.5 * np.cos(2 * np.pi * (100 * t + 20 * t**2))
    soundfile.write(path := tmp_path / "a&b.wav", np.c_[0 * t, chirp], 1000)
    fixed = ["decompose", str(path), "-o", str(tmp_path / "out"), "--channel=1", "--no-picture"]
    return lambda *options: main([*fixed, *options])


def test_the_page_has_the_files_name_and_times_and_counts_as_a_result(run, tmp_path, monkeypatch):
    monkeypatch.setattr(plan, "BLOCK", 2048)
    assert run("--html", "--time-range", "1", "4") == 0
    (page,) = tmp_path.glob("out/*/decomposition.html")
    text = page.read_text(encoding="utf-8")
    assert "<h1>a&amp;b.wav, channel 1</h1>" in text
    (voice,) = json.loads(re.search(r'json">(.*?)</script>', text)[1])["voices"]["items"]
    edges = [voice[key] for key in ("begin", "end", "low", "high")]
    assert edges == pytest.approx([1, 4, 140, 260], rel=0.01)
    assert run("--force", "--time-range", "1", "2") == 0
    assert not page.exists()


def test_what_no_page_can_hold_is_refused_with_the_remedy(run, tmp_path, monkeypatch, capsys):
    assert run("--html", "--block-length=3") == 1
    assert "Leave out --block-length" in capsys.readouterr().err
    monkeypatch.setattr(clips, "LONGEST", 3000)
    assert run("--html") == 1
    assert re.search("at most 3,000 samples.*--time-range", capsys.readouterr().err)
    monkeypatch.setattr(clips, "_MOST_SAMPLES", 10)
    assert run("--html", "--time-range", "1", "2") == 0
    assert "No page was written" in capsys.readouterr().err
    assert len(list(tmp_path.glob("out/*/summary.csv"))) == 1
