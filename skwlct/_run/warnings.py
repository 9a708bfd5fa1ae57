"""Warnings about results. They are issued by the caller's process, where the user sees them."""

import inspect
import warnings
from collections.abc import Sequence

import numpy as np

from .._decomposition import Line

_MOST_ROWS = 5
_CANCELLING = 1.5  # The modes' energy over the signal's. Independent modes make up one at most.


def warn_of_clipping(clipped: Sequence[bool]) -> None:
    """Warn if the chirprate range was too narrow for a mode of any signal."""
    if any(clipped):
        warn(
            f"A mode{_in_rows(clipped)} sweeps faster than the chirprate range allows, so it may "
            "be cut short or distorted. Raise max_chirprate; the column 'clipped' of "
            "Decomposition.summary() says which mode it is."
        )


def warn_of_surplus(surplus: Sequence[bool], count: int, part: str = "mode") -> None:
    """Warn if any signal has modes or voices for which the fitted output has no room."""
    if any(surplus):
        warn(
            f"Only the {count} strongest {part}s are kept{_in_rows(surplus)}, as no training "
            f"signal had more. Set n_{part}s, or call {part.title()}Decomposer.decompose to get "
            "them all."
        )


def warn_of_shortfall(counts: Sequence[int | None], wanted: int | None, part: str = "mode") -> None:
    """Warn if any signal has fewer parts than were asked for; None is a signal that failed."""
    short = [count is not None and count < (wanted or 0) for count in counts]
    if any(short):
        found = f"Only {counts[0]} of" if len(counts) == 1 else "Fewer than"
        warn(
            f"{found} the n_{part}s={wanted} {part}s were found"
            f"{_in_rows(short)}. The others do not stand out from the noise, lie outside "
            "freq_range, or are too close to be told apart. Look at Decomposition.plot(), or use "
            f"n_{part}s='auto'."
        )


def warn_of_few_voices(short: Sequence[bool], count: int | None) -> None:
    """Warn if any signal has fewer voices than the sources that were asked for."""
    if any(short):
        warn(
            f"Fewer voices than n_sources={count} were found{_in_rows(short)}, so the last sources "
            "are silent. Ask for fewer or, if a caller was missed, narrow freq_range."
        )


def warn_of_silence(silent: Sequence[bool]) -> None:
    """Warn if any signal has no voice to describe."""
    if any(silent):
        warn(
            f"No voice was found{_in_rows(silent)}, so its features are zero. Check freq_range, or "
            "describe sounds without pitch with residual=True."
        )


def warn_of_lines(lines: Sequence[Line | None]) -> None:
    """Warn if any signal's residual plainly still holds a line."""
    if line := next(filter(None, lines), None):
        remedy = (
            "The effort allowed there ran out before it was tried. Raise effort, or narrow "
            "freq_range around it."
            if line.is_untried
            else "Narrow freq_range around it, raise effort, or leave alpha and max_chirprate on "
            "'auto'."
        )
        warn(
            f"The residual{_in_rows([each is not None for each in lines])} still holds a line, "
            f"near {line.frequency:.5g} Hz from {line.start_time:.5g} to {line.stop_time:.5g} s, "
            f"so a mode is missing or cut short. {remedy}"
        )


def warn_of_guides(voices: Sequence[Sequence[int | None]]) -> None:
    """Warn if any signal has a guide without a voice."""
    if any(unheard := [None in own for own in voices]):
        numbers = [str(k) for k, voice in enumerate(voices[unheard.index(True)]) if voice is None]
        warn(
            f"No voice was found on guide {', '.join(numbers)}{_in_rows(unheard)}, so it has None "
            "in 'guided'. Check that its times are seconds since the first sample, that its "
            "frequencies are in Hz and within freq_range, and that n_modes leaves room for it."
        )


def warn_of_cancelling(shares: Sequence[float], method: str) -> None:
    """Warn if the modes on a signal's ridges have far more energy than the signal itself."""
    if method == "ridges" and any(excess := [share > _CANCELLING for share in shares]):
        warn(
            f"The modes{_in_rows(excess)} hold {max(shares):.3g} times the signal's energy: their "
            "ridges lie too close for the window, so they cancel one another. Ask for fewer, "
            "choose a longer window, or use method='search'."
        )


def warn_of_failures(failed: Sequence[bool]) -> None:
    """Warn if any signal of a batch has no result."""
    if any(failed):
        warn(
            f"{sum(failed)} of {len(failed)} signals failed, leaving None{_in_rows(failed)}. The "
            "result's table 'failures' says why."
        )


def warn(message: str) -> None:
    """Issue a UserWarning that points at the line which called into this package."""
    level, frame = 1, inspect.currentframe()
    while frame is not None and frame.f_globals.get("__name__", "").startswith("skwlct."):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, stacklevel=level)


def _in_rows(flags: Sequence[bool]) -> str:
    if len(flags) == 1:
        return ""
    rows = np.flatnonzero(flags)
    more = f" and {len(rows) - _MOST_ROWS} more" if len(rows) > _MOST_ROWS else ""
    return f" in row{'s' * (len(rows) > 1)} {', '.join(map(str, rows[:_MOST_ROWS]))}{more}"
