"""What the commands print."""

import sys
from typing import Any

import pandas as pd
from tqdm import tqdm

from .._decomposition import strongest
from .._numerics.worker import WorkerKilledError

_MOST_ROWS = 10


def say(text: str) -> None:
    tqdm.write(text, file=sys.stdout)  # Keeps clear of a progress bar.


def complain(level: str, message: str) -> None:
    tqdm.write(f"skwlct: {level}: {message}", file=sys.stderr)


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


def position_bar(n_times: int, fs: float, is_shown: bool) -> tqdm:
    """A bar that counts samples, and shows the position in the signal and the time left."""

    class Bar(tqdm):
        @property
        def format_dict(self) -> dict[str, Any]:
            position = (
                f"{tqdm.format_interval(self.n / fs)} of {tqdm.format_interval(n_times / fs)}"
            )
            return super().format_dict | {"position": position}

    layout = "{l_bar}{bar}| {position}, {remaining} left"
    # Blocks arrive in bursts, one from each worker, so only the mean pace tells the time left.
    return Bar(total=n_times, bar_format=layout, smoothing=0, leave=False, disable=not is_shown)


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
