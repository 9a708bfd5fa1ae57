"""Figures, labels and level images that all pictures share."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._checks.optional import require

TIME, FREQUENCY, CHIRPRATE = "Time (s)", "Frequency (Hz)", "Chirprate (Hz/s)"


@dataclass(frozen=True)
class Display:
    """A drawn picture: its matplotlib figure, and its axes or an array of them."""

    figure_: Any
    ax_: Any


def matplotlib(module: str) -> Any:
    return require(f"matplotlib.{module}", extra="plot", purpose="Plotting")


def new_axes(**options: Any) -> Any:
    return matplotlib("pyplot").figure(layout="constrained").add_subplot(**options)


def set_title(ax: Any, text: str) -> None:
    """Show the text as it is: a name with dollar signs is no formula."""
    printable = text.encode(errors="replace").decode()  # File names may hold stray bytes.
    ax.set_title(printable, parse_math=False, usetex=False)


def decibels(magnitude: np.ndarray, depth: float) -> np.ndarray:
    """Levels relative to the peak, down to ``-depth``."""
    relative = magnitude / (magnitude.max() or 1)
    return 20 * np.log10(np.maximum(relative, 10 ** (-depth / 20)))
