"""The clock in a column of dates, clock times or durations."""

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import date
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ..channel import Clock
from .grid import even_grid

_DAY = 86400
_DATE = (
    r"\d{1,4}[-/. ](?:\d\d?|[a-z]{3,9})[-/. ]\d{1,4}|[a-z]{3,9}\.? \d\d?,? \d{4}"
    r"|(?P<days>-?\d+) days?"
)
_TIME = (
    r"(?P<sign>[-+])?(?:(?P<hours>\d+):)?(?P<minutes>\d+):(?P<seconds>\d\d?)"
    r"(?:(?:(?P<frames>:(?=\d\d\b))|[.,:])(?P<fraction>\d+))?\s*(?:(?P<half>[AP])\.?\s?M\.?)?"
    r"\s*(?:Z|UTC|GMT|[A-Z]{1,2}[SDE]T)?\s*(?P<zone>[-+]\d\d(?::?\d\d)?)?"
)
STAMP = re.compile(rf"(?=.)(?:(?P<date>{_DATE})(?:$|[T_,\s]\s*))?(?:{_TIME})?", re.I)


def clock_of_stamps(stamps: Sequence[str]) -> Clock:
    """Of the ways to read the dates, the most regular one counts."""
    if not STAMP.fullmatch(next(filter(None, stamps))):
        return even_grid(_seconds_by_pandas(stamps))
    parts = pd.Series(stamps).str.extract(rf"^(?:{STAMP.pattern})$", flags=re.I)
    for stamp in np.array(stamps, object)[parts["date"].isna() & parts["seconds"].isna()]:
        if stamp.strip() not in ("", "NaT"):
            raise _unreadable(stamp)
    if parts["date"].isna().all():
        return _undated_clock(parts)
    seconds = np.nan_to_num(_time_of_day(parts, short_is_hours=True))
    clocks = []
    problem = ValueError(
        f"Not all dates can be read in the form of the first, {stamps[0]!r}. Write them as in "
        "2024-01-31, or give fs."
    )
    for days in _day_numbers(parts):
        try:
            clocks.append(even_grid((days - np.nanmin(days)) * _DAY + seconds))
        except ValueError as error:
            problem = error
    if not clocks:
        raise problem
    best = min(map(_faults, clocks))
    clocks = [clock for clock in clocks if _faults(clock) == best]
    if not all(math.isclose(clock.rate or 0, clocks[0].rate or 0) for clock in clocks):
        raise ValueError(
            f"Dates such as {stamps[-1]!r} can have the day or the month first. Write them as in "
            "2024-01-31, or give fs."
        )
    return clocks[0]


def _seconds_by_pandas(stamps: Sequence[str]) -> np.ndarray:
    """Rarer forms, such as ``20 ms``, ``P0DT0H1M5S`` and ``Tue Mar 12 10:00:00 2024``."""
    is_duration = re.fullmatch(r"-?(P.+|([\d.]+\s*[a-zµ]+\s*)+)", stamps[0])
    as_dates = partial(pd.to_datetime, format="mixed", utc=True)
    parse: Any = pd.to_timedelta if is_duration else as_dates
    with suppress(ValueError):
        parsed = parse(list(stamps))
        return np.asarray((parsed - parsed.min()) / pd.Timedelta(seconds=1))
    raise _unreadable(stamps[0])


def _unreadable(stamp: str) -> ValueError:
    return ValueError(
        f"Times such as {stamp!r} cannot be read. Write them as in 2024-01-31 23:59:59.5, or "
        "give fs."
    )


def _faults(clock: Clock) -> tuple[bool, int, int]:
    """Yearly steps count as one, as they come of taking a two-digit year for the day."""
    is_yearly = (clock.rate or 0) < 1 / (360 * _DAY)
    return is_yearly, 0 if clock.slots is None else clock.slots[-1], len(clock.doubts)


def _undated_clock(parts: pd.DataFrame) -> Clock:
    is_short = parts["hours"].isna().all()
    is_open = is_short and parts[["fraction", "half"]].isna().all(axis=None)
    is_hours = is_short and parts["fraction"].isna().all() and _number(parts, "minutes").max() < 24
    seconds = _time_of_day(parts, short_is_hours=bool(is_hours))
    period = 3600 if is_short and not is_hours else _DAY
    seconds += period * np.cumsum(np.diff(seconds, prepend=seconds[0]) < -period / 2)
    clock = even_grid(seconds)
    # Only the turn of a second tells a timecode's frames from hundredths.
    is_one_second = np.nanmax(seconds // 1) == np.nanmin(seconds // 1)
    if parts["frames"].notna().any() and is_one_second and clock.rate:
        return clock.doubted(
            f"The times' last field is taken as decimals, not frames, which gives {clock.rate:g} "
            "Hz. If this guess is wrong, give fs."
        )
    if not is_open:
        return clock
    return clock.doubted(
        f"Times of two fields are taken as {'hh:mm' if is_hours else 'mm:ss'}, which gives "
        f"{clock.rate:g} Hz. If this guess is wrong, write them as hh:mm:ss, or give fs."
    )


def _time_of_day(parts: pd.DataFrame, *, short_is_hours: bool) -> np.ndarray:
    """Seconds since midnight in UTC; a time of two fields is hh:mm or mm:ss."""
    seconds = 60 * _number(parts, "minutes") + _number(parts, "seconds")
    if short_is_hours:
        seconds = seconds.where(parts["hours"].notna(), 60 * seconds)
    seconds += 3600 * _number(parts, "hours").fillna(0)
    seconds += ("0." + parts["fraction"].fillna("").astype(str)).astype(float)
    afternoon = parts["half"].isin(["p", "P"])
    seconds = seconds.where(parts["half"].isna(), seconds % (_DAY / 2) + afternoon * _DAY / 2)
    seconds = seconds.where(parts["sign"] != "-", -seconds)
    zones = {zone: _zone_seconds(zone) for zone in parts["zone"].dropna().unique()}
    return np.array(seconds - parts["zone"].map(zones).fillna(0), float)


def _zone_seconds(zone: str) -> int:
    return 3600 * int(zone[:3]) + 60 * int(zone[0] + (zone[3:].lstrip(":") or "0"))


def _number(parts: pd.DataFrame, field: str) -> "pd.Series[float]":
    return parts[field].astype(float)


def _day_numbers(parts: pd.DataFrame) -> Iterator[np.ndarray]:
    """The day of each stamp, for each order of day, month and year that fits all of them."""
    if parts["days"].notna().any():
        yield _number(parts, "days").to_numpy()
        return
    dates = parts["date"].dropna().unique()
    for order in ("ymd",) if re.match(r"\d{4}", dates[0]) else ("dmy", "mdy", "ymd"):
        with suppress(ValueError):
            days = {text: _date(text, order).toordinal() for text in dates}
            yield parts["date"].map(days).to_numpy(float)


def _date(text: str, order: str) -> date:
    if re.search(r"[a-z]", text, re.I):
        return pd.to_datetime(text, dayfirst=order != "ymd", yearfirst=order == "ymd").date()
    fields = dict(zip(order, map(int, re.findall(r"\d+", text)), strict=True))
    century = 0 if fields["y"] > 99 else 1900 if fields["y"] > 68 else 2000
    return date(century + fields["y"], fields["m"], fields["d"])
