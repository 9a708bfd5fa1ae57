"""Figures, labels and level images that all pictures share."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._checks.optional import require

TIME, FREQUENCY, CHIRPRATE = "Time (s)", "Frequency (Hz)", "Chirprate (Hz/s)"
_REGULAR = "normal", 400  # A font's style and weight.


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
    """Show the text as it is: a name with dollar signs is no formula.

    Other installed fonts supply the characters that the title's font lacks, and those that no font
    has are spelled out as escapes.
    """
    text = text.encode(errors="replace").decode()  # File names may hold stray bytes.
    title, fonts = ax.set_title("", parse_math=False, usetex=False), matplotlib("font_manager")
    families, font = list(title.get_family()), title.get_fontproperties().copy()

    def lacking(characters: set[str]) -> set[str]:
        glyphs = fonts.get_font(fonts.findfont(font)).get_charmap()
        return {character for character in characters if ord(character) not in glyphs}

    missing = lacking(set(text) - {"\n"})
    upright = (own for own in fonts.fontManager.ttflist if (own.style, own.weight) == _REGULAR)
    # A last-resort font claims every character, and draws a box for it.
    for family in sorted({own.name for own in upright if "last" not in own.name.lower()}):
        if not missing:
            break
        font.set_family(family)
        if (still_missing := lacking(missing)) != missing:
            families.append(family)
        missing = still_missing
    escapes = {ord(character): ascii(character)[1:-1] for character in missing}
    title.set(text=text.translate(escapes), family=families)


def decibels(magnitude: np.ndarray, depth: float) -> np.ndarray:
    """Levels relative to the peak, down to ``-depth``."""
    relative = magnitude / (magnitude.max() or 1)
    return 20 * np.log10(np.maximum(relative, 10 ** (-depth / 20)))
