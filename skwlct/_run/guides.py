"""The user's guides, checked against a signal and turned into samples."""

from collections.abc import Sequence
from typing import Any

from .._guide import Guide
from .._separation.interface import GuidePoints

Guides = tuple[Guide | None, ...]  # None keeps the place of one that lies outside a block.


def check_guides(guides: Any, n_times: int, fs: float, is_complex: bool) -> tuple[Guide, ...]:
    """Refuse what are no guides, and those that cannot lie in this signal."""
    listed = [guides] if isinstance(guides, Guide) else guides
    if not isinstance(listed, Sequence) or not all(isinstance(own, Guide) for own in listed):
        raise TypeError(
            "guides must be a list of skwlct.Guide, as in guides=[Guide(times, frequency)]."
        )
    lowest, length = -fs / 2 if is_complex else 0.0, n_times / fs
    for number, guide in enumerate(listed):
        if (part := guide._between(0, length)) is None:
            raise ValueError(
                f"Guide {number} runs from {guide.times[0]:g} to {guide.times[-1]:g} s, outside "
                f"the signal's 0 to {length:g} s. Count its times from the first sample, and give "
                "the true fs."
            )
        # A shaft may outrun the band while its low orders stay in it.
        inside = abs(part.frequency) * (1 if part.orders == "auto" else part.orders[0]) <= fs / 2
        if (guide.frequency.min() < 0 and not is_complex) or not inside.any():
            raise ValueError(
                f"Guide {number} has frequencies from {guide.frequency.min():g} to "
                f"{guide.frequency.max():g}, and its voice must lie within [{lowest:g}, "
                f"{fs / 2:g}] Hz. Give them in Hz, which is rpm / 60, and give the true fs."
            )
    return tuple(listed)


def in_samples(guides: Guides, n_times: int, fs: float) -> tuple[GuidePoints, ...]:
    """Those that have a part in the signal."""
    parts = (guide and guide._between(0, n_times / fs) for guide in guides)
    return tuple(
        GuidePoints(
            number,
            part.times * fs,
            part.frequency / fs,
            part._turns,
            None if part.orders == "auto" else part.orders,
            part.exact,
        )
        for number, part in enumerate(parts)
        if part
    )
