"""A Bode plot: each order's amplitude and phase against speed."""

from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd

from .canvas import Display, matplotlib
from .emphasis import COLOURS


def plot_orders(table: pd.DataFrame, ax: Any) -> Display:
    """Draw an order table of one channel."""
    if ax is None:
        figure = matplotlib("pyplot").figure(figsize=(9, 6), layout="constrained")
        ax = figure.subplots(2, sharex=True, height_ratios=[2, 1])
    axes = np.ravel(ax)
    if len(axes) != 2:
        raise ValueError(f"ax has {len(axes)} axes. Pass two: for the amplitudes and the phases.")
    for (order, rows), colour in zip(table.groupby("order"), cycle(COLOURS)):
        rpm = 60 * rows["speed"]
        axes[0].plot(rpm, rows["amplitude"], color=colour, lw=1.2, label=f"{order:g}")
        # Points, as a line would cross the panel wherever the phase wraps.
        axes[1].plot(rpm, np.degrees(rows["phase"]), ".", color=colour, ms=2)
    axes[0].set(ylabel="Amplitude (peak)", ylim=(0, None))
    axes[0].legend(title="Order", loc="upper left", bbox_to_anchor=(1, 1), fontsize="small")
    axes[1].set(xlabel="Speed (rpm)", ylabel="Phase (degrees)", ylim=(-185, 185))
    axes[1].set_yticks(range(-180, 181, 90))
    return Display(axes[0].figure, axes)
