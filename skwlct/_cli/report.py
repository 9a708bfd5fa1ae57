"""What the commands print."""

import sys

import pandas as pd
from tqdm import tqdm

from .._decomposition import strongest

_MOST_ROWS = 10


def say(text: str) -> None:
    tqdm.write(text, file=sys.stdout)  # Keeps clear of a progress bar.


def complain(level: str, message: str) -> None:
    tqdm.write(f"skwlct: {level}: {message}", file=sys.stderr)


def describe(error: Exception) -> str:
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}." if error.filename else f"{error.strerror}."
    if isinstance(error, MemoryError):
        return f"Out of memory. Use --time-range, --band or fewer --jobs. {error}"
    if isinstance(error, (ValueError, ImportError, OSError)):
        return str(error)
    return f"{type(error).__name__}: {error}"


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
