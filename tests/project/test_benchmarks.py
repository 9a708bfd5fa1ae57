"""The benchmarks measure what they say, and write only where they should."""

import shutil
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.io import wavfile
from scipy.signal import chirp, hilbert

from benchmarks import calls, cubes, everyday, family, mixtures, orders, peers, realtime
from benchmarks.__main__ import SECTIONS, main, parse
from benchmarks.measure import isolated, worst_sdr
from benchmarks.report import Report, rounded, write
from skwlct import WLCTTransformer
from skwlct.datasets import paper_signal

ROOT = Path(__file__).parents[2]
TONES = np.cos(2 * np.pi * np.outer([0.05, 0.3], np.arange(1000)))
PEERS = {"ssqueezepy": "ssqueezepy", "vmdpy": "vmdpy", "EMD-signal": "PyEMD"}


@pytest.mark.parametrize(
    ("found", "expected"),
    [
        (TONES * [[0.9], [0.99]], 20),
        (TONES[::-1] * 0.99, 40),
        (np.vstack([np.ones(1000), 0.9 * TONES]), 20),
        (TONES[:1], 0),
        (TONES[:0], 0),
        (np.hstack([TONES[:, :500], TONES[::-1, 500:]]), 0),
    ],
    ids=["worse of two", "any order", "a spare", "one missed", "none found", "swapped halfway"],
)
def test_worst_sdr(found, expected):
    assert worst_sdr(TONES, found) == pytest.approx(expected, abs=0.01)


def test_the_direct_loop_computes_what_the_library_does():
    x, chirprates = paper_signal("x").signal, np.array([-8.0, 5.0])
    step = WLCTTransformer(
        fs=128, alpha=6.2, chirprates=chirprates, n_fft=512, hop=1, freq_range=(0, 63.75)
    )
    ours = step.fit_transform([x]).reassignment()
    strong = abs(ours.values[0]) > 0.01
    for looped, array in zip(cubes.direct_loop(x, 6.2, chirprates), ours, strict=True):
        assert_allclose(looped[strong], array[0][strong], rtol=1e-6, atol=1e-6)


@pytest.mark.parametrize("name", PEERS)
def test_a_peer_is_called_well_enough_to_separate_modes_that_do_not_cross(name):
    pytest.importorskip(PEERS[name])
    method, settings = peers.METHODS[name]
    assert worst_sdr(TONES, method(TONES.sum(axis=0), 2, settings[-1])) > 10


def test_the_family_is_seeded_and_balanced():
    draws = family.draw(32, longest=100_000)
    assert draws == family.draw(32, longest=100_000)
    cells = Counter((each["level"], each["n_modes"], each["real"]) for each in draws)
    assert list(cells.values()) == [4] * 32
    lengths = np.log([each["n_times"] for each in draws])
    assert_allclose(np.quantile(lengths, [0, 0.5, 1]), np.log([256, 5060, 100_000]), atol=0.2)


HALVES = TONES[0] * [np.arange(1000) < 500, np.arange(1000) >= 500]


@pytest.mark.parametrize(
    ("true", "found", "in_pieces", "right"),
    [
        pytest.param(TONES, 0.9 * TONES[::-1], False, True, id="20 dB"),
        pytest.param(TONES, 0.8 * TONES, False, False, id="14 dB"),
        pytest.param(TONES, TONES[:0], False, False, id="none found"),
        pytest.param(TONES[:1], TONES * [[1], [0.3]], False, False, id="heavy extra"),
        pytest.param(TONES[:1], TONES * [[1], [0.1]], False, True, id="light extra"),
        pytest.param(TONES[:1], HALVES, False, False, id="broken"),
        pytest.param(TONES, np.vstack([HALVES, TONES[1]]), True, True, id="pieces"),
        pytest.param(TONES[:1], np.vstack([HALVES, TONES[1]]), True, False, id="pieces and extra"),
        pytest.param(TONES[:1], TONES[[0, 0]] / 2, True, False, id="layers"),
        pytest.param(TONES[:0], TONES[:0], False, True, id="noise left alone"),
        pytest.param(TONES[:0], TONES[:1] / 100, False, False, id="mode in noise"),
    ],
)
def test_the_everyday_verdict(true, found, in_pieces, right):
    assert everyday.score(true, found, in_pieces=in_pieces).right is right


@pytest.fixture
def call_folder(tmp_path):
    """Two sweeps at different rates and pitches, then a harmonic call, noise and silence."""
    t = np.arange(3000)
    rising, falling = chirp(t, 0.04, 3000, 0.08), chirp(t, 0.2, 3000, 0.12)
    noise = np.random.default_rng(0).standard_normal(3000)
    waves = [rising, falling, rising + chirp(t, 0.08, 3000, 0.16), noise, 0 * t]
    folder = tmp_path / "calls"
    folder.mkdir()
    (folder / "notes.txt").write_text("Not a recording.")
    for index, wave in enumerate(waves):
        samples = (wave * np.hanning(3000) / 5).astype(np.float32)
        wavfile.write(folder / f"{index}.wav", 8000 * (1 + 10 * index), samples)
    return folder


def test_calls_are_brought_to_one_pitch_and_told_from_other_sounds(call_folder):
    found = mixtures.read_calls(call_folder)
    assert [call.purity >= mixtures.PURE for call in found] == [True, True, False, False]
    assert_allclose([np.nanmedian(call.ridge) for call in found[:2]], mixtures.PITCH, rtol=0.02)


@pytest.mark.parametrize("seed", range(3))
def test_the_calls_of_a_pair_cross_and_an_ideal_mask_parts_them(call_folder, seed):
    pure = mixtures.read_calls(call_folder)[:2]
    waves = mixtures.crossing_pair(pure, seed)
    assert_allclose(waves, mixtures.crossing_pair(pure, seed))
    analytic = hilbert(waves)
    both = (abs(analytic) > 0.2 * abs(analytic).max(axis=1, keepdims=True)).all(axis=0)
    upper, lower = np.diff(np.unwrap(np.angle(analytic[:, both]))) / (2 * np.pi)
    assert (upper - lower).min() < -0.005 < 0.005 < (upper - lower).max()
    assert 7 < calls.ideal_mask_sdr(waves, mixtures.add_noise(waves, seed)) < 30


def test_scattered_calls_are_all_there_at_their_stated_level():
    calls = realtime.whistles(5)
    x = realtime.scattered(calls, 5, 30 * realtime.FS)
    assert np.sum(x**2) == pytest.approx(100 * sum(map(len, calls)), rel=0.01)


def test_calls_that_cannot_cross_are_refused():
    with pytest.raises(ValueError, match="pitch sweeps"):
        mixtures.crossing_pair([mixtures.to_common_band(tone) for tone in TONES], 0)


def test_a_folder_without_calls_is_refused(tmp_path):
    with pytest.raises(ValueError, match="0 pure calls among 0"):
        main(["calls", "--calls", str(tmp_path)])


def test_the_vold_kalman_filter_parts_crossing_orders_and_halves_a_swing_at_its_bandwidth():
    n = np.arange(4000)
    carriers = np.exp(2j * np.pi * np.array([0.1 * n + 1e-5 * n**2, 0.14 * n]))
    true = (np.array([[1], [0.5j]]) * carriers).real
    assert worst_sdr(true, orders.vold_kalman(true.sum(axis=0), carriers, 1e-3)) > 40
    [passed] = orders.vold_kalman(np.cos(2 * np.pi * 0.15 * n), carriers[1:], 0.01)
    assert np.sqrt(2) * passed[1000:3000].std() == pytest.approx(0.5, abs=0.01)


def test_sections_without_their_data_are_skipped_aloud(monkeypatch, capsys, tmp_path):
    for name in SECTIONS:
        monkeypatch.setitem(SECTIONS, name, lambda options: Report(""))
    main([])
    printed = capsys.readouterr().out
    assert "Skipping 'calls', which needs --calls FOLDER." in printed
    assert "## calls" not in printed
    assert parse(["family", "--calls", str(tmp_path)]).sections == ["family", "calls"]
    assert parse(["realtime", "--calls", str(tmp_path)]).sections == ["realtime"]


def test_peak_memory_is_that_of_the_separate_process():
    _, idle = isolated(len, "")
    if np.isnan(idle):
        pytest.skip("Peak memory is measured on Linux and macOS.")
    _, busy = isolated(exec, "b'x' * 300 * 2**20")
    assert idle < 300 < busy < idle + 330


def test_a_quick_run_prints_a_table_for_each_section(tmp_path, call_folder, capsys, monkeypatch):
    monkeypatch.delitem(realtime.METHODS, "librosa's pYIN")  # It needs an extra.
    recording = tmp_path / "tones.wav"
    wavfile.write(recording, 1000, (TONES.sum(axis=0) / 2).astype(np.float32))
    sections = [name for name in SECTIONS if name != "peers"]  # Those need an extra.
    stack = sum(chirp(np.arange(3000), 0.03 * k, 3000, 0.04 * k) for k in (1, 2, 3))
    wavfile.write(call_folder / "3.wav", 8000, (stack / 4).astype(np.float32))  # For the noise.
    folders = "--calls", str(call_folder), "--soundscapes", str(call_folder)
    main([*sections, "--quick", "--recording", str(recording), *folders])
    printed = capsys.readouterr().out.split("\n## ")[1:]
    assert [text.split()[0] for text in printed] == sections
    assert all("| --- |" in text for text in printed)
    assert "| `tones.wav` | 1 | 1000 | 2 |" in printed[-1]
    assert "| Hiss alone | 44100 | skwlct, two threads | 0 voices |" in printed[0]
    assert all("Rate (Hz)" in text for text in printed if "real time" in text)


@pytest.mark.parametrize(
    "arguments", [["--quick", "--write"], ["speed"], ["recording"], ["calls"], ["--signals", "0"]]
)
def test_bad_options_are_refused_before_anything_runs(arguments, capsys):
    with pytest.raises(SystemExit, match="2"):
        main(arguments)
    assert capsys.readouterr().out == ""


@pytest.fixture
def pages(tmp_path):
    (tmp_path / "docs").mkdir()
    return [Path(shutil.copy(ROOT / p, tmp_path / p)) for p in ("docs/benchmarks.md", "README.md")]


@pytest.mark.parametrize("name", SECTIONS)
def test_writing_replaces_one_section_and_nothing_else(name, pages, tmp_path):
    def texts():
        return [page.read_text(encoding="utf-8") for page in pages]

    before = texts()
    has_headline = f"<!-- benchmark: {name} -->" in before[1]
    for word in ("STALE", "FRESH"):
        write(tmp_path, name, Report(word, word if has_headline else None), "a machine.")
    assert [text.count("FRESH") for text in texts()] == [1, has_headline]
    for old, new in zip(before, texts(), strict=True):
        head, _, rest = old.partition(f"<!-- benchmark: {name} -->")
        assert new.startswith(head)
        assert new.endswith(rest.partition("<!-- end -->")[2])
        assert "STALE" not in new


def test_a_page_with_a_lost_mark_is_left_alone(pages, tmp_path):
    damaged = "<!-- benchmark: batch --> Prose. <!-- benchmark: length --><!-- end -->"
    pages[0].write_text(damaged)
    with pytest.raises(ValueError, match="no place"):
        write(tmp_path, "batch", Report("table"), "a machine.")
    assert pages[0].read_text() == damaged


def test_figures_are_rounded_without_exponents():
    assert [rounded(x) for x in (0.01234, 1.234, 99.99, 1234.5)] == [
        "0.012",
        "1.23",
        "100",
        "1,234",
    ]
