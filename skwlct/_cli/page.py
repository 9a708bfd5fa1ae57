"""What ``--html`` asks of a run, and the page that it writes."""

import warnings
from collections.abc import Sequence
from pathlib import Path

from .._blocks.whole import WholeResult
from .._page.clips import check_length
from .results import Results


def page_blocks(planned: Sequence[range], fs: float, block_length: float | None) -> list[range]:
    """One block, as a page is made from a whole result. Refusals come before any work."""
    n_times = planned[-1].stop
    check_length(n_times, fs)
    if len(planned) > 1 and block_length is not None:
        raise ValueError(
            f"--html needs all {n_times / fs:.4g} s in one block. Leave out --block-length, or "
            "choose a shorter stretch with --time-range."
        )
    return [range(n_times)]


def write_page(path: Path, results: Results, file: str, channels: Sequence[str]) -> None:
    """A page that turns out too large does not cost the other results."""
    found = results.found
    assert isinstance(found, WholeResult)
    title = f"{file}, channel {channels[found.shown_channel]}" if channels else file
    try:
        found.page(title, results.start_time).save(path)
    except ValueError as error:
        warnings.warn(f"No page was written. {error}", stacklevel=1)
