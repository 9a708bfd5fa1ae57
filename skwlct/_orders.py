"""A guided voice's orders against its speed, as rotating machines are judged."""

from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ._checks.validation import check_positive
from ._guide import Guide
from ._voice import Voice

if TYPE_CHECKING:
    from ._decomposition import Decomposition


def order_table(result: "Decomposition", number: Any, n_points: int) -> pd.DataFrame:
    """The table that `Decomposition.order_table` describes."""
    check_positive("n_points", n_points, integer=True)
    guide, voice = _answer(result, number)
    if result.residual.ndim > 1:
        channels = range(len(result.residual))
        each = (
            order_table(result._in_channel(k), number, n_points).assign(channel=k) for k in channels
        )
        return pd.concat(each, ignore_index=True)
    samples = np.unique(np.linspace(voice.start, voice.stop - 1, n_points).round().astype(int))
    times = samples / result.fs
    if guide.exact:
        speed, angle = guide._course()(times, 1), 2 * np.pi * guide._course()(times)
    else:
        speed, angle = voice.fundamental[samples - voice.start], np.full(len(times), np.nan)
    tables = []
    for order in sorted({*voice.orders, *(() if guide.orders == "auto" else guide.orders)}):
        amplitude, phase = np.full((2, len(samples)), np.nan)
        for mode in (
            result.modes[k]
            for k, own in zip(voice.modes, voice.orders, strict=True)
            if own == order
        ):
            inside = (samples >= mode.start) & (samples < mode.stop)
            index = samples[inside] - mode.start
            amplitude[inside], phase[inside] = mode.amplitude[index], mode.phase[index]
        lead = (phase - order * angle + np.pi) % (2 * np.pi) - np.pi
        columns = {"time": times, "speed": speed, "frequency": order * speed}
        tables.append(
            pd.DataFrame({"order": float(order), **columns, "amplitude": amplitude, "phase": lead})
        )
    return pd.concat(tables, ignore_index=True)


def _answer(result: "Decomposition", number: Any) -> tuple[Guide, Voice]:
    count = len(result._guides)
    if not count:
        raise ValueError(
            "Orders are counted from a guide, and there is none. Pass guides=[Guide(times, speed, "
            "exact=True)] to decompose."
        )
    if not isinstance(number, Integral) or not -count <= int(number) < count:
        raise ValueError(f"guide must be a position from 0 to {count - 1}, got {number!r}.")
    guide, voice = result._guides[int(number)].guide, result.guided[int(number)]
    if guide is None or voice is None:
        raise ValueError(f"Nothing sounds on guide {number}. Check its times and frequencies.")
    return guide, voice
