"""The comparison of two commits scores what it says, and runs the package that it is given."""

import numpy as np
import pytest
from scipy.io import wavfile

from benchmarks import cases, compare
from benchmarks.cases import Found, Part

TONES = np.cos(2 * np.pi * np.outer([0.05, 0.3], np.arange(4000)))
STUB = """
from types import SimpleNamespace
def decompose(x):
    half = SimpleNamespace(start=0, signal=x / 2)
    return SimpleNamespace(modes=[half], voices=[half], residual=x / 2)
"""


def found(*voices, residual=None):
    return Found(list(voices), list(voices), residual, 0.0)


def test_the_change_has_the_standard_error_of_the_pairs():
    before, after = ([{"dB": value} for value in own] for own in ([0, 10, 20], [1, 12, 23]))
    [row] = compare.paired_rows("aaa", before, after)
    assert (row["Before"], row["Change"], row["Up, down"]) == ("10.00", "+2.00 ± 0.58", "3, 0")


def test_the_best_part_counts_with_what_it_holds_beyond_the_true_one():
    true = Part(100, np.ones(100))
    assert cases.best_sdr(true, [Part(0, np.ones(50)), Part(100, np.ones(110))]) == pytest.approx(
        10
    )
    assert cases.best_sdr(true, [Part(0, np.ones(50))]) == 0


def test_a_cut_costs_a_pair_of_takes_nothing_and_a_wrong_join_much(tmp_path):
    for name, tone in zip(("wren_1", "tit_1"), TONES, strict=True):
        wavfile.write(tmp_path / f"{name}.wav", 8000, tone)
    [case] = cases.take_pairs(cases.read_folder(tmp_path), range(1))
    truth = 0.9 * case.score.args[0]
    cut = found(*(Part(start, own[start : start + 2000]) for own in truth for start in (0, 2000)))
    joined = found(
        *(Part(0, np.r_[one[:2000], other[2000:]]) for one, other in (truth, truth[::-1]))
    )
    assert case.score(cut)["SDR by caller (dB)"] == pytest.approx(20)
    assert case.score(joined)["SDR by caller (dB)"] < 3


def test_a_soundscape_is_scored_by_its_loud_sound_and_the_voices_that_survive():
    calls = [Part(start, np.hanning(1000) * TONES[1, :1000]) for start in (2000, 9000)]
    x = cases.padded(calls, 20_000).sum(axis=0) + np.random.default_rng(0).normal(0, 1e-3, 20_000)
    [case] = cases.soundscapes({"meadow": (x, 8000)}, [], 0)
    first = found(*calls, residual=x - cases.padded(calls[:1], 20_000)[0])
    figures = case.score(first, found(calls[0]._replace(start=2000 + cases.SHIFT)))
    assert list(figures.values()) == pytest.approx([50, 50], abs=1)


def test_each_side_runs_its_own_package(tmp_path):
    (tmp_path / "skwlct").mkdir()
    (tmp_path / "skwlct" / "__init__.py").write_text(STUB)
    case = next(cases.synthetic(range(1)))
    [stub], [ours] = (compare.scores_of(own, [case], 1) for own in (tmp_path, compare.ROOT))
    assert stub["Worst SDR (dB)"] < 1 < 15 < ours["Worst SDR (dB)"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["no-such-commit"], "no commit"),
        (["HEAD", "--takes", "nowhere"], "folder with audio"),
        (["HEAD", "--cases", "1"], "at least 2"),
    ],
)
def test_bad_options_are_refused(arguments, message, capsys):
    with pytest.raises(SystemExit):
        compare.parse(arguments)
    assert message in capsys.readouterr().err
