import numpy as np
import pandas as pd
import pytest

from skwlct._checks.sampling import sampling_rate

COUNT = np.arange(2000)
REGULAR = {
    "dates": (pd.date_range("2024-01-01", periods=50, freq="4ms"), 250),
    "across a clock change": (
        pd.date_range("2024-03-30", periods=72, freq="h", tz="Europe/Paris"),
        1 / 3600,
    ),
    "whole seconds": (pd.date_range("2024", periods=9, freq="2s", unit="s"), 0.5),
    "periods": (pd.period_range("2024-01-01", periods=40, freq="D"), 1 / 86400),
    "durations": (pd.to_timedelta(COUNT / 44100, unit="s"), 44100),
    "seconds": (pd.Index(7 + COUNT / 256), 256),
    "seconds rounded for a file": (pd.Index(np.round(COUNT / 128, 3)), 128),
}
EVEN = pd.date_range("2024", periods=500, freq="10ms")


@pytest.mark.parametrize(("axis", "rate"), REGULAR.values(), ids=REGULAR)
def test_a_regular_axis_gives_its_rate_and_refuses_another(axis, rate):
    assert sampling_rate(axis, None) == pytest.approx(rate, rel=1e-13)
    assert sampling_rate(axis, rate) == rate
    with pytest.raises(ValueError, match=r"fs=.* contradicts"):
        sampling_rate(axis, 1.01 * rate)


@pytest.mark.parametrize(
    "axis", [None, pd.Index(COUNT + 5000), pd.Index(COUNT + 5.0), pd.Index(["a", "b"]), EVEN[:1]]
)
def test_other_labels_say_nothing_about_the_rate(axis):
    assert sampling_rate(axis, None) == 1
    assert sampling_rate(axis, 300) == 300


def test_a_step_cut_to_clock_ticks_agrees_with_the_true_rate():
    assert sampling_rate(pd.date_range("2024", periods=9000, freq="22675ns"), 44100) == 44100


@pytest.mark.parametrize(
    ("axis", "words"),
    [
        (EVEN.delete(250), r"irregular.*0\.02 s after sample 249.*resample"),
        (EVEN.delete(1), "irregular"),
        (EVEN.insert(9, EVEN[9]), "irregular"),
        (EVEN[::-1], "does not ascend"),
        (pd.Index(np.zeros(5)), "does not ascend"),
        (pd.bdate_range("2024", periods=60), "irregular"),
        (EVEN.insert(3, pd.NaT), "missing"),
    ],
)
@pytest.mark.parametrize("fs", [None, 100])
def test_an_uneven_axis_is_refused(axis, words, fs):
    with pytest.raises(ValueError, match=words):
        sampling_rate(axis, fs)
