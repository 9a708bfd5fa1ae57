"""Telling the columns that time or count the samples from the signals."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from itertools import islice

import numpy as np

from .names import Role, has_other_unit, role_of, seconds_per_unit

_HEAD = 1000


@dataclass
class Axes:
    """Positions of columns; the clocks are in order of trust."""

    clocks: list[int] = field(default_factory=list)
    counters: list[int] = field(default_factory=list)

    def __contains__(self, position: int) -> bool:
        return position in self.clocks or position in self.counters


def find_axes(
    names: Mapping[int, str], column: Callable[[int, slice], np.ndarray], *, dated: bool = False
) -> Axes:
    """Judge each column as a whole; ``dated`` says that another holds dates or clock times.

    A column named as time need only run one way, so that a fault in it is reported and it is not
    taken for a signal. Any other must be a steady ramp, and without a telling name come first.
    """

    def steps(position: int, rows: slice = slice(None)) -> np.ndarray:
        values = column(position, rows)
        if np.iscomplexobj(values):
            return np.empty(0)
        return np.diff(values[np.isfinite(values)].astype(float))

    roles = {i: role_of(name) for i, name in names.items()}
    axes = Axes([i for i in names if roles[i] is Role.TIME and _runs_one_way(steps(i))])
    axes.clocks.sort(key=lambda i: seconds_per_unit(names[i]) is None)
    for place, (i, name) in enumerate(names.items()):
        leads = place < len(names) - 1 and all(j in axes for j in islice(names, place))
        is_declared = roles[i] in (Role.DURATION, Role.COUNT)
        if i in axes or not (is_declared or (leads and not has_other_unit(name))):
            continue
        if not _rises(steps(i, slice(_HEAD))) or not _rises(whole := steps(i)):
            continue
        counts = np.median(whole) == whole.min() == 1 and not (whole % 1).any()
        has_times = dated or bool(axes.clocks)
        may_time = roles[i] in (Role.DURATION, Role.UNCLEAR) and not has_times
        if roles[i] is Role.COUNT:
            if not (whole % 1).any() and (counts or _is_steady(whole)):
                axes.counters.append(i)
        elif counts and roles[i] is not Role.DURATION and (place == 0 or may_time):
            axes.counters.append(i)
        elif may_time and _is_steady(whole):
            axes.clocks.append(i)
    return axes


def _runs_one_way(steps: np.ndarray) -> bool:
    forwards, backwards = np.sum(steps > 0), np.sum(steps < 0)
    return bool(len(steps) and min(forwards, backwards) <= 0.1 * max(forwards, backwards))


def _rises(steps: np.ndarray) -> bool:
    return bool(steps.sum() > 0 and steps.min() >= 0)


def _is_steady(steps: np.ndarray) -> bool:
    """Even but for some gaps, or straight but for rounding and jitter."""
    usual = np.median(steps)
    even = usual > 0 and np.mean(abs(steps - usual) <= 0.25 * usual) >= 0.9
    return bool(even or abs(np.cumsum(steps - steps.mean())).max() <= 0.01 * steps.sum())
