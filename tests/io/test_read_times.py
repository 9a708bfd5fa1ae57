import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

STEPS = np.arange(400)
TONE = np.round(np.sin(0.3 * STEPS + 0.5), 3)
RNG = np.random.default_rng(0)


def table(name, times, values=TONE):
    return pd.DataFrame({name: times, "v": values[: len(times)]}).to_csv(index=False)


def dates(form, step="1s", start="2024-03-12 11:58:00"):
    return pd.date_range(start, periods=400, freq=step).strftime(form)


@pytest.mark.parametrize(
    "name", ["velocity (m/s)", "speed_m_s", "h", "T", "T (K)", "CH1", "NO", "lag (ms)"]
)
@pytest.mark.parametrize("course", [np.arange(3000) / 700, np.arange(3000).clip(1500) ** 2])
def test_a_rising_signal_is_no_time_axis(read_text, name, course):
    columns = {"time (s)": np.arange(3000) / 50, name: course, "force": np.sin(course)}
    text = pd.DataFrame(columns).to_csv(index=False)
    with pytest.raises(ValueError, match="2 signals"):
        read_text(text)
    signal, fs = read_text(text, channel=name)
    assert_array_equal(signal, course)
    assert fs == 50


@pytest.mark.parametrize("course", [abs(np.arange(4000) - 1500) / -7, np.arange(4000) % 1500 / 7])
def test_a_leading_column_is_judged_whole(read_text, course):
    with pytest.raises(ValueError, match="2 signals"):
        read_text(table("h", course, np.sin(course)))


def test_an_explicit_channel_wins(read_text):
    with pytest.warns(UserWarning, match="read as asked"):
        signal, fs = read_text(table("x", STEPS / 8), channel="x")
    assert_array_equal(signal, STEPS / 8)
    assert fs is None


@pytest.mark.parametrize(
    ("name", "fs"),
    [
        ("seconds_of_day", 0.5),
        ("time_of_day_ms", 500),
        ("Sample time (ms)", 500),
        ("Time (100 ns)", 5e6),
        ("time_10us", 5e4),
        ("Time [1/100 s]", 50),
        ("t (x10^-3 s)", 500),
        ("time (ms since boot)", 500),
        ("Time in min", 1 / 120),
        ("TimeUS", 5e5),
        ("Czas (s)", 0.5),
        ("millis", 500),
    ],
)
def test_units_in_names(read_text, name, fs):
    assert read_text(table(name, 2 * STEPS)).fs == pytest.approx(fs)


@pytest.mark.parametrize(
    ("name", "times", "fs", "guess"),
    [
        ("time", 2 * STEPS, 0.5, "in seconds"),
        ("x", STEPS / 1000, 1000, "in seconds"),
        ("h", STEPS / 4, 1 / 900, "3600 s"),
        ("time", np.round(45000 + STEPS / 1440, 9), 1 / 60, "serial dates"),
        ("time", 739000 + STEPS / 864000, 10, "serial dates"),
        ("Date", 45000 + STEPS, 1 / 86400, "serial dates"),
        ("time", 45000 + STEPS / 100, 100, "in seconds"),
        ("timestamp", 1_700_000_000_000 + 20 * STEPS, 50, "Unix time in ms"),
        ("timestamp", 1_700_000_000 * 10**9 + 20_000 * STEPS, 5e4, "Unix time in ns"),
        ("time", 1_200_000_000 + 2000 * STEPS, 1 / 2000, "Unix time in s"),
        ("time", dates("%H:%M", "1min"), 1 / 60, "hh:mm"),
        ("time", [f"00:00:07:{k:02}" for k in range(25)], 100, "not frames"),
    ],
)
def test_a_guessed_unit_is_stated(read_text, name, times, fs, guess):
    with pytest.warns(UserWarning, match=f"{guess}.*guess"):
        assert read_text(table(name, times)).fs == pytest.approx(fs)
    assert read_text(table(name, times), fs=fs).fs == fs


@pytest.mark.parametrize("step", [0.125, 1, 30, 900, 86400])
def test_unix_seconds_in_usual_steps_are_no_guess(read_text, step):
    assert read_text(table("time", 1_700_000_000 + step * STEPS)).fs == pytest.approx(1 / step)


@pytest.mark.parametrize(
    ("stamps", "fs"),
    [
        (dates("%m/%d/%Y %I:%M:%S %p"), 1),
        (dates("%m/%d/%y %I:%M %p", "10min"), 1 / 600),
        (dates("%d.%m.%y %H:%M:%S", "1h"), 1 / 3600),
        (dates("%y/%m/%d", "1D"), 1 / 86400),
        (dates("%d-%b-%y %H:%M:%S", "1h"), 1 / 3600),
        (dates("%b %d, %Y %I:%M:%S %p", "1h"), 1 / 3600),
        (dates("%I:%M:%S %p", "5s", "2024-01-01 23:50"), 0.2),
        (dates("%M:%S.%f", "500ms").str[:-5], 2),
        (dates("%H:%M:%S:%f", "20ms").str[:-3], 50),
        (pd.date_range("2024-03-30", periods=400, freq="1h", tz="Europe/Oslo"), 1 / 3600),
        (pd.to_timedelta(10 * STEPS - 500, "ms"), 100),
        (pd.to_timedelta(STEPS, "h"), 1 / 3600),
        (dates("%H:%M:%S:%f", "1ms").str[:-3], 1000),
        (dates("%H:%M:%S:%f", "10ms").str[:-4], 100),
        (dates("%H:%M:%S:00", "1min"), 1 / 60),
    ],
)
def test_dates_clock_times_and_durations(read_text, stamps, fs):
    signal, rate = read_text(table("when", stamps))
    assert_array_equal(signal, TONE)
    assert rate == pytest.approx(fs)


def test_date_time_and_half_of_the_day_in_columns(read_text):
    stamps = dates("%m/%d/%Y %I:%M:%S %p", "5min")
    assert read_text(
        "".join(f"{t} {v}\n" for t, v in zip(stamps, TONE, strict=True))
    ).fs == pytest.approx(1 / 300)


@pytest.mark.parametrize(("fs", "digits"), [(256, 3), (44100, 5), (360, 3), (30, 2)])
def test_rounded_times_give_the_mean_rate(read_text, fs, digits):
    assert read_text(table("time (s)", np.round(STEPS / fs, digits))).fs == fs


def test_steps_doubled_by_rounding_are_no_gaps(read_text):
    with pytest.warns(UserWarning, match="coarse"):
        assert read_text(table("time (s)", np.round(STEPS / 830, 3))).fs == 830
    with pytest.warns(UserWarning, match="coarse"):
        assert read_text(table("time (d)", np.round(STEPS / 86400, 5))).fs == 1


@pytest.mark.parametrize(
    "times",
    [
        STEPS + RNG.normal(0, 0.2, 400),
        STEPS + 3 * np.sin(np.pi * STEPS / 399),
        STEPS + 0.9 * (STEPS == 77),
        np.floor(STEPS / 10 + 0.35) * 10,
        np.round(STEPS / 1.5625) * 1.5625,
    ],
    ids=["jitter", "drift", "one late", "shared stamps", "ticks of a timer"],
)
def test_unsteady_times_give_the_mean_rate_and_a_warning(read_text, times):
    with pytest.warns(UserWarning, match="stray up to .* mean rate"):
        signal, fs = read_text(table("time (s)", times / 100))
    assert_array_equal(signal, TONE)
    assert fs == pytest.approx(100, rel=1e-3)


@pytest.mark.parametrize(
    ("name", "times", "fs"),
    [
        ("time (s)", STEPS / 100, 100),
        ("time (s)", np.round(STEPS / 256, 3), 256),
        ("when", dates("%d/%m/%Y %H:%M", "1h"), 1 / 3600),
        ("sample", STEPS, None),
        ("", STEPS, None),
    ],
)
def test_missing_rows_are_gaps(read_text, name, times, fs):
    kept = ~np.isin(STEPS, [100, 250, 251, 252, 300])
    text = table(name, times[kept], TONE[kept])
    with pytest.raises(ValueError, match=r"1 sample\(s\) are missing after sample 99.*'omit'"):
        read_text(text)
    signal, rate = read_text(text, nan_policy="omit")
    assert_array_equal(signal, np.where(kept, TONE, np.nan))
    assert rate == pytest.approx(fs)
    between = np.array([101, 250]) / (fs or 1)
    assert_allclose(read_text(text, time_range=tuple(between)).signal, TONE[101:250])


@pytest.mark.parametrize(
    ("times", "message"),
    [
        (STEPS[::-1] / 100, "Sort the rows"),
        (STEPS % 300 / 100, "after sample 299.*Sort the rows"),
        (STEPS**2 / 100, "Resample"),
        (STEPS + 1e12 * (STEPS > 200), "after sample 200"),
        (STEPS // 2 / 250, "Each time stands in 2 rows"),
    ],
)
def test_times_without_one_rate(read_text, times, message):
    with pytest.raises(ValueError, match=message):
        read_text(table("time (s)", times), nan_policy="omit")
