"""The clock in a column of numbers, whose unit may have to be guessed."""

import numpy as np

from ..channel import Clock
from .grid import even_grid
from .names import Role, has_other_unit, hints_at_unit, names_dates, role_of, seconds_per_unit

_DAY = 86400
_UNITS = {"s": 1.0, "ms": 1e-3, "µs": 1e-6, "ns": 1e-9}
_UNIX_TIMES = (9e8, 4.2e9)  # In seconds: 1998 to 2103.
# 1970 to 2100 in spreadsheets, in MATLAB and as Julian dates.
_SERIAL_DATES = ((25569, 73051), (719529, 767011), (2440587, 2488070))
_LOGGING_STEPS = np.r_[
    np.outer([1e-3, 1e-2, 0.1, 1], [1, 2, 2.5, 4, 5]).ravel(),
    np.outer([1, 60], [1, 2, 3, 5, 10, 15, 20, 30, 60]).ravel(),
]
_PLAINLY_SECONDS = 0.1  # Times in any other unit hardly ever move by less.
_FEW_MICROSECONDS = 100  # Less than a board takes to log a line.


def clock_of_numbers(name: str, times: np.ndarray, stated_rate: float | None) -> Clock:
    """Take the unit from the name, else from the rate that the file states, else by its size."""
    known = times[np.isfinite(times)]
    elapsed = (times - known[0] if known[0] == known.min() else times).astype(float)
    unit = seconds_per_unit(name)
    if unit and role_of(name) is not Role.UNCLEAR:
        return even_grid(elapsed, unit)
    step = 1 / (even_grid(elapsed).rate or 1)
    if stated_rate:
        for each in _UNITS.values():
            if abs(step * each * stated_rate - 1) < 0.05:
                return even_grid(elapsed, each)
        raise ValueError(f"The times in {_called(name)} are in no usual unit. Give fs.")
    unit, guess = (unit, f"times in units of {unit:g} s") if unit else _guess(name, known[0], step)
    clock = even_grid(elapsed, unit)
    if guess is None:
        return clock
    return clock.doubted(
        f"The numbers in {_called(name)} are taken as {guess}, which gives {clock.rate:g} Hz. If "
        "this guess is wrong, name the column as in 'time (ms)', or give fs."
    )


def _guess(name: str, first: float, step: float) -> tuple[float, str | None]:
    """The likeliest unit in seconds, and what to call it unless it is beyond doubt."""
    suits_days = np.isclose(step * _DAY, _LOGGING_STEPS, rtol=2e-3, atol=0).any()
    is_serial = any(low <= first <= high for low, high in _SERIAL_DATES)
    if is_serial and (suits_days or names_dates(name)):
        return _DAY, "serial dates, in days"
    if not has_other_unit(name):
        for symbol, unit in _UNITS.items():
            if _UNIX_TIMES[0] < first * unit < _UNIX_TIMES[1]:
                # A board's count of microseconds reaches this size within the hour.
                is_dated = unit == 1 and (step < _FEW_MICROSECONDS or round(step) % 60 == 0)
                return unit, None if is_dated else f"Unix time in {symbol}"
    if has_other_unit(name) or names_dates(name) or abs(first) > _UNIX_TIMES[1]:
        raise ValueError(
            f"The unit of the times in {_called(name)} is unknown. Name the column as in "
            "'time (ms)', or give fs."
        )
    is_time = not name or (role_of(name) is Role.TIME and not hints_at_unit(name))
    could_be_days = is_serial or (suits_days and step * _DAY > 0.99)
    is_plain = is_time and step < _PLAINLY_SECONDS and not could_be_days
    return 1.0, None if is_plain else "times in seconds"


def _called(name: str) -> str:
    return f"column {name!r}" if name else "the unnamed leading column"
