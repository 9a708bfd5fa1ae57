"""Rates and units as the lines above a table spell them."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from skwlct import read_signal

pytestmark = pytest.mark.filterwarnings("error")

TONE = np.sin(0.3 * np.arange(200))
TIMES = 0.02 * np.arange(200)


def rate_of(tmp_path, header, *times):
    path = tmp_path / "a.csv"
    np.savetxt(path, np.transpose([*times, TONE]), "%.8f", ",", header=header, comments="")
    signal, fs = read_signal(path)
    assert_allclose(signal, TONE, atol=1e-8)
    return fs


@pytest.mark.parametrize(
    ("line", "fs"),
    [
        ("Sample rate: 2 [kHz]", 2000),
        ("Sample interval: 0.5 (ms)", 2000),
        ("Sample rate: 500 (default)", 500),
        ("Sample rate: 120/min", 2),
        ("Sample rate: 120 samples/min", 2),
        ("Sample rate: 120/s", 120),
        ("Sample rate: 120/channel", 120),
        ("Sample interval: 1/256 s", 256),
        ("Sample interval: 00:01:20", 1 / 80),
        ("Sample rate: 16'000 Hz", 16000),
        ("fs = 16_000", 16000),
        ("dt = .002", 500),
    ],
)
def test_a_stated_rate_is_read_whole(tmp_path, line, fs):
    assert rate_of(tmp_path, line) == pytest.approx(fs)


@pytest.mark.parametrize(
    "line",
    [
        "Sample rate: 2^10 Hz",
        "Interval: 1 min 30 s",
        "Interval: 10:30",
        "dt = 1/0 s",
        "ts: 12:30:00",
    ],
)
def test_a_part_of_a_statement_is_not_taken_for_the_rate(tmp_path, line):
    assert rate_of(tmp_path, line) is None


@pytest.mark.parametrize(
    ("header", "unit"),
    [
        ("time_nsecs,v", 1e-9),
        ("time_millisecs,v", 1e-3),
        ("Zeit Minuten,v", 60),
        ("time_weeks,v", 604800),
        ("Time,Speed\n(100 ns),(rpm)", 1e-7),
        ("time (ms),v\n---------,---", 1e-3),
    ],
)
def test_the_unit_of_the_times_is_kept(tmp_path, header, unit):
    assert rate_of(tmp_path, header, TIMES) == pytest.approx(50 / unit)


def test_an_unknown_unit_in_the_row_of_units_is_refused(tmp_path):
    with pytest.raises(ValueError, match=r"'time \(ticks\)' is unknown"):
        rate_of(tmp_path, "time,flux\n(ticks),(V)", TIMES)


@pytest.mark.parametrize(("name", "first"), [("time_yr", 0), ("time_fs", 0), ("time", 2459000)])
def test_seconds_are_called_a_guess_where_name_or_size_suggests_another_unit(tmp_path, name, first):
    with pytest.warns(UserWarning, match="taken as times in seconds"):
        assert rate_of(tmp_path, f"{name},v", first + TIMES) == pytest.approx(50)


def test_julian_dates_count_days(tmp_path):
    with pytest.warns(UserWarning, match="in days"):
        fs = rate_of(tmp_path, "time,v", 2459000 + np.arange(200) / 48)
    assert fs == pytest.approx(1 / 1800)
