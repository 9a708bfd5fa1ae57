"""What the commands print."""

import os
import sys
from contextlib import suppress
from typing import Any, TextIO

import pandas as pd
from tqdm import tqdm

from .._decomposition import strongest
from .._numerics.worker import WorkerKilledError

_MOST_ROWS = 10


def say(text: str) -> None:
    _write(text, sys.stdout)


def complain(level: str, message: str) -> None:
    _write(f"skwlct: {level}: {message}", sys.stderr)


def _write(text: str, stream: TextIO) -> None:
    """The work goes on when nobody listens any more, as after ``| head``."""
    try:
        tqdm.write(text, file=stream)  # It keeps clear of a progress bar.
        stream.flush()
    except OSError:
        # What is left in the buffer would fail again at the exit, and change its status.
        with suppress(OSError), open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())


def describe(error: Exception) -> str:
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}." if error.filename else f"{error.strerror}."
    if isinstance(error, MemoryError):
        return "Out of memory. Use a shorter --block-length or fewer --jobs."
    if isinstance(error, WorkerKilledError):
        return (
            "Its worker process was killed, most likely for want of memory. Use fewer --jobs or a "
            "shorter --block-length."
        )
    if isinstance(error, (ValueError, ImportError, OSError)):
        return str(error)
    return f"{type(error).__name__}: {error}"


def no_picture(cause: str) -> str:
    return f"No picture was written. {cause}"


def position_bar(first: int, n_times: int, fs: float, is_shown: bool) -> tqdm:
    """A bar that counts samples from ``first``, and shows the position and the time left."""

    class Bar(tqdm):
        @property
        def format_dict(self) -> dict[str, Any]:
            position = (
                f"{tqdm.format_interval(self.n / fs)} of {tqdm.format_interval(n_times / fs)}"
            )
            return super().format_dict | {"position": position}

    layout = "{l_bar}{bar}| {position}, {remaining} left"
    # Blocks arrive in bursts, one from each worker, so only the mean pace tells the time left.
    return Bar(
        initial=first,
        total=n_times,
        bar_format=layout,
        smoothing=0,
        leave=False,
        disable=not is_shown,
    )


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def mode_table(summary: pd.DataFrame) -> str:
    """The strongest modes of a summary, in a table that fits a terminal."""
    rows = summary.iloc[strongest(summary["energy_share"].tolist(), _MOST_ROWS)]
    columns = {
        "mode": rows.index,
        "start (s)": rows["start_time"].map("{:.5g}".format),
        "stop (s)": rows["stop_time"].map("{:.5g}".format),
        "low (Hz)": rows["min_frequency"].map("{:.5g}".format),
        "high (Hz)": rows["max_frequency"].map("{:.5g}".format),
        "energy": rows["energy_share"].map("{:.1%}".format),
        "SNR (dB)": rows["snr_db"].map("{:.1f}".format),
    }
    if summary["voice"].duplicated().any():
        columns |= {"voice": rows["voice"], "order": rows["order"]}
    table = pd.DataFrame(columns).to_string(index=False, col_space=8)
    hidden = len(summary) - len(rows)
    return f"{table}\n{'':6}and {hidden} weaker, listed in summary.csv" if hidden else table
