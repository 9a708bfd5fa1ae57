"""A shaft's angle and speed from a tachometer's pulses."""

from typing import Any

import numpy as np
from scipy.interpolate import make_lsq_spline
from scipy.ndimage import median_filter

from ._checks.validation import check_signal

_FEWEST_PULSES = 8
_PULSES_PER_KNOT = 4
_HYSTERESIS = 0.2  # Of the swing, on either side of its middle: noise must not count as a pulse.
_UNEVEN = 1.6  # An interval over those around it, or under them, at which a pulse is wrong.


def pulse_times(pulses: Any, fs: float | None) -> np.ndarray:
    """Of a signal's rising edges, between its samples; without a rate they are given."""
    values = check_signal(np.asarray(pulses), fs)[0]
    if np.iscomplexobj(values):
        raise ValueError("A tachometer's pulses must be real. Pass their real part.")
    values = values.astype(float)
    times = values if fs is None else _rising_edges(values) / fs
    if (np.diff(times) <= 0).any():
        raise ValueError(
            "Without fs the pulses are times, which must ascend. For a tachometer's signal give fs."
        )
    if len(times) < _FEWEST_PULSES:
        raise ValueError(
            f"There are {len(times)} pulse(s), and a speed needs {_FEWEST_PULSES}. Check the "
            "channel, or pass the speed itself to Guide."
        )
    intervals = np.diff(times)
    ratios = intervals / median_filter(intervals, 5, mode="nearest")
    if (wrong := abs(np.log(ratios)) > np.log(_UNEVEN)).any():
        raise ValueError(
            f"A pulse is {'missing' if ratios[wrong][0] > 1 else 'doubled'} after "
            f"{times[:-1][wrong][0]:g} s: that interval is {ratios[wrong][0]:.2g} times those "
            "around it. Mend the pulses' times and pass them without fs, or use a part without "
            "the fault."
        )
    return times


def shaft_turns(times: np.ndarray, per_revolution: float) -> tuple[np.ndarray, np.ndarray]:
    """The smoothed revolutions since the first pulse, and the speed, at each pulse."""
    count = int((len(times) - 1) / max(_PULSES_PER_KNOT, per_revolution)) or 1
    inner = np.quantile(times, np.linspace(0, 1, count + 1))
    knots = np.pad(inner, 3, "edge")
    turns = make_lsq_spline(times, np.arange(len(times)) / per_revolution, knots, k=3)
    return turns(times), turns(times, 1)


def _rising_edges(x: np.ndarray) -> np.ndarray:
    """In samples: where it last crossed its middle on the way from low to high."""
    # A few wild samples must not set the swing, but a brief pulse must.
    low, high = np.sort(x)[
        [min(_FEWEST_PULSES // 2, len(x) - 1), -min(_FEWEST_PULSES // 2, len(x))]
    ]
    x = x - (low + high) / 2
    clear = np.flatnonzero(abs(x) > _HYSTERESIS * (high - low))
    risen = clear[1:][np.diff(np.sign(x[clear])) > 0]
    crossings = np.flatnonzero((x[:-1] < 0) & (x[1:] >= 0))
    before = crossings[crossings.searchsorted(risen) - 1]
    return before + x[before] / (x[before] - x[before + 1])
