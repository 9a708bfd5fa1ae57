"""Telling a column of times from a signal, and the sampling rate that it gives."""

import math
import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress

import numpy as np
import pandas as pd
from pandas.tseries.api import guess_datetime_format

from ..._checks.sampling import sampling_rate

_SECONDS = {
    spelling: seconds
    for seconds, spellings in {
        1e-12: "ps picosecond picoseconds",
        1e-9: "ns nsec nanosecond nanoseconds",
        1e-6: "us μs usec μsec micros microsecond microseconds",
        1e-3: "ms msec millis millisecond milliseconds",
        1.0: "s sec secs second seconds",
        60.0: "min mins minute minutes",
        3600.0: "h hr hrs hour hours",
        86400.0: "d day days",
    }.items()
    for spelling in spellings.split()
}
_DATE_WORDS = {"date", "datetime", "year", "month"}  # As numbers, these have no fixed unit.
_TIME_WORDS = {"t", "time", "times", "timestamp", "timestamps", "elapsed"} | _DATE_WORDS
_COUNT_WORDS = {"sample", "samples", "index", "frame", "frames"}
_LATEST_EPOCH = 1e11  # Unix time in seconds stays below this; in finer units it is above.


def find_axes(
    names: Mapping[int, str], columns: Mapping[int, np.ndarray]
) -> tuple[set[int], int | None]:
    """The columns that count or time the samples, and the one among them that gives the rate.

    A column does so if it rises steadily, or if it is named as time and rises on the whole. Its
    regularity is judged later, so that a gap is reported and not taken for a signal.
    """
    axes: set[int] = set()
    named_clocks, other_clocks = [], []
    for place, (i, values) in enumerate(columns.items()):
        head = values[:1000]
        steps = np.diff(head[np.isfinite(head)].real.astype(float))
        if np.iscomplexobj(values) or not len(steps):
            continue
        usual = np.median(steps)
        words = set(_words(names[i]))
        counts = bool(words & _COUNT_WORDS)
        steady = usual > 0 and np.mean(abs(steps - usual) <= 0.25 * usual) >= 0.9
        rising = np.mean(steps >= 0) >= 0.9 and steps.sum() > 0
        if rising and not counts and words & (_TIME_WORDS | _SECONDS.keys()):
            axes.add(i)
            named_clocks.append(i)
        elif steady and len(axes) == place < len(columns) - 1:  # Only leading ones go unnamed.
            axes.add(i)
            if usual != 1 and not counts:
                other_clocks.append(i)
    return axes, next(iter(named_clocks + other_clocks), None)


def is_time_unit(text: str) -> bool:
    return text.strip("()[] ").casefold() in _SECONDS


def rate_of_numbers(name: str, times: np.ndarray) -> float:
    """The rate of times that are in the unit which their name states, or else in seconds."""
    units = [_SECONDS[word] for word in _words(name) if word in _SECONDS]
    other_unit = re.search(r"[(\[]\s*[^\W\d]", name) or _DATE_WORDS & set(_words(name))
    if not units and (other_unit or abs(times[0]) > _LATEST_EPOCH):
        raise ValueError(
            f"The unit of the time column {name!r} is unknown. Name it as in 'time (ms)', or "
            "give fs."
        )
    return _rate((times.astype(float) - float(times[0])) * (units[-1] if units else 1))


def rate_of_stamps(stamps: Sequence[str]) -> float:
    """The rate of dates or clock times; of several readings, only a regular one counts."""
    rates: list[float] = []
    problem = ValueError(
        f"Not all times can be read in the form of the first, {stamps[0]!r}. Write them as in "
        "2024-01-31 23:59:59.5, or give fs."
    )
    for seconds in _readings(pd.Series(stamps).str.replace(",", ".")):
        try:
            rates.append(_rate(seconds))
        except ValueError as error:
            problem = error
    if not rates:
        raise problem
    if not math.isclose(min(rates), max(rates)):
        raise ValueError(
            f"Dates such as {stamps[-1]!r} can have the day or the month first. Write them as in "
            "2024-01-31, or give fs."
        )
    return rates[0]


def _readings(stamps: "pd.Series[str]") -> Iterator[np.ndarray]:
    """Seconds since the first stamp, for each format that fits all of them."""
    first = stamps.iloc[0]
    with warnings.catch_warnings(action="ignore"):  # pandas objects to one order of the two.
        guesses = [guess_datetime_format(first, dayfirst=order) for order in (False, True)]
    if re.match(r"\d{4}-", first):
        guesses = ["ISO8601"]
    elif re.fullmatch(r"[\d:.]+", first) and ":" in first:
        guesses = []
        with suppress(ValueError):
            clock = pd.to_timedelta(stamps if first.count(":") == 2 else _with_hours(stamps))
            yield np.unwrap((clock - clock.iloc[0]).dt.total_seconds(), period=86400)
    for form in filter(None, guesses):
        with suppress(ValueError):
            dates = pd.to_datetime(stamps, format=form, utc=True)
            yield (dates - dates.iloc[0]).dt.total_seconds().to_numpy()


def _with_hours(stamps: "pd.Series[str]") -> "pd.Series[str]":
    """Complete ``mm:ss.f``; without a fraction it could as well be ``hh:mm``."""
    if not stamps.str.contains(".", regex=False).any():
        raise ValueError("minutes or hours")
    return "00:" + stamps


def _rate(seconds: np.ndarray) -> float:
    try:
        return sampling_rate(pd.Index(seconds), None)
    except ValueError as error:
        steps = np.diff(seconds)
        usual = np.median(steps[np.isfinite(steps)]) if np.isfinite(steps).any() else np.nan
        worst = int(np.argmax(abs(steps - usual)))
        raise ValueError(
            f"The times are uneven: they move by {steps[worst]:g} s after sample {worst}, where "
            f"the usual step is {usual:g} s. Sort the rows and fill the gaps or, if the times are "
            "only rounded, give fs."
        ) from error


def _words(name: str) -> list[str]:
    """Split ``timeMs``, ``time_ms`` and ``Time [ms]`` alike."""
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name).casefold())
