"""Voices that are faint, early copies of another."""

import numpy as np
import pandas as pd

_FAINTER = 6  # Decibels.
_LATEST = 20  # Lengths of the call.
_SWEEP = 10  # Duration times bandwidth. A tone's copy could as well be a softer note.
_MARGIN = 0.15  # Of the call's sweep, by which an echo's may reach beyond it.
_SLOPES = 1.4  # The greatest ratio between the two.


def echoed(table: pd.DataFrame) -> np.ndarray:
    """For each of the measured voices, the call that it is an echo of; -1 if it is none.

    An echo runs along its call's sweep, and comes in the first half of the time to the next call.
    """
    names = "start_time", "duration", "level_db", "slope", "start_frequency", "stop_frequency"
    start, duration, level, slope, *ends = (table[name].to_numpy() for name in names)
    low, high = np.sort(ends, axis=0)
    order, calls = np.argsort(start, kind="stable"), np.full(len(table), -1)
    onsets = start[order]
    for call in order[(abs(slope) * duration**2 > _SWEEP)[order]]:
        if calls[call] >= 0:
            continue
        reach, margin = 2 * _LATEST * duration[call], _MARGIN * (high[call] - low[call])
        near = order[slice(*np.searchsorted(onsets, start[call] + np.array([-reach, reach])))]
        ratio = slope[near] / slope[call]
        is_along = (low[near] > low[call] - margin) & (high[near] < high[call] + margin)
        alike = near[is_along & (ratio < _SLOPES) & (ratio > 1 / _SLOPES) & (near != call)]
        delay, is_faint = start[alike] - start[call], level[alike] < level[call] - _FAINTER
        interval = abs(delay[~is_faint]).min(initial=reach)
        calls[alike[is_faint & (delay > 0) & (delay < interval / 2)]] = call
    return calls
