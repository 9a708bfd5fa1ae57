"""Curves of any length and number, at a cost that the screen sets."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

_MOST_LINES = 200  # matplotlib takes a millisecond for each, however short it is.


class Curve(NamedTuple):
    times: np.ndarray
    values: np.ndarray
    colour: str


def draw_curves(ax: Any, curves: Sequence[Curve], **style: Any) -> None:
    """A line for each curve or, if they are many, a broken line for each colour."""
    if len(curves) > _MOST_LINES:
        colours = dict.fromkeys(curve.colour for curve in curves)
        curves = [_joined([own for own in curves if own.colour == each]) for each in colours]
    for times, values, colour in curves:
        ax.plot(times, values, color=colour, **style)


def outline(values: np.ndarray, stride: int) -> tuple[np.ndarray, np.ndarray]:
    """The least and greatest of every ``stride`` values, which draw as all of them would."""
    if stride <= 2:
        return np.arange(len(values)), values
    whole = (len(values) - 1) // stride * stride
    runs, rest = values[:whole].reshape(-1, stride), values[whole:]
    extremes = np.c_[runs.argmin(axis=1), runs.argmax(axis=1)] + stride * np.c_[: len(runs)]
    ends = np.array([0, whole + rest.argmin(), whole + rest.argmax(), len(values) - 1])
    samples = np.union1d(extremes, ends)
    return samples, values[samples]


def _joined(curves: Sequence[Curve]) -> Curve:
    gap = np.full((2, 1), np.nan)
    times, values = np.hstack([part for curve in curves for part in (curve[:2], gap)])
    return Curve(times, values, curves[0].colour)
