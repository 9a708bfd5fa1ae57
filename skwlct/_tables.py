"""A decomposition's modes as tables: a row for each sample, or for each mode."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ._checks.memory import check_room

if TYPE_CHECKING:
    from ._decomposition import Decomposition


def sample_table(result: "Decomposition") -> pd.DataFrame:
    """The table that `Decomposition.to_frame` describes."""
    remedy = "Use summary(), or the arrays of one mode at a time."
    check_room(sample_table_bytes(result), "The table needs", remedy)
    if result.residual.ndim > 1:
        channels = range(len(result.residual))
        frames = (sample_table(result._in_channel(k)).assign(channel=k) for k in channels)
        return pd.concat(frames, ignore_index=True)
    nothing = result.residual[:0]  # Gives the columns their types where there is no mode.

    def joined(name: str, empty: np.ndarray = nothing.real) -> np.ndarray:
        return np.concatenate([empty, *(getattr(mode, name) for mode in result.modes)])

    lengths = np.array([len(mode.signal) for mode in result.modes], int)
    columns = {
        "mode": np.repeat(np.arange(len(lengths)), lengths),
        "time": joined("times", np.empty(0)),
        "frequency": joined("frequency"),
        "chirprate": joined("chirprate"),
        "amplitude": joined("amplitude"),
        "phase": joined("phase", np.empty(0)),
        "signal": joined("signal", nothing),
        "voice": np.repeat(result._voice_and_order["voice"], lengths),
        "order": np.repeat(result._voice_and_order["order"], lengths),
        "frequency_std": joined("frequency_std"),
    }
    return pd.DataFrame(columns, copy=False)


def sample_table_bytes(result: "Decomposition") -> int:
    row = 5 * 8 + 4 * result.residual.real.itemsize + result.residual.itemsize
    return result.residual.ndim * row * sum(mode.signal.size for mode in result.modes)


def mode_table(result: "Decomposition") -> pd.DataFrame:
    """The table that `Decomposition.summary` describes."""
    modes = result.modes
    columns = {
        "start_time": [mode.start / result.fs for mode in modes],
        "stop_time": [mode.stop / result.fs for mode in modes],
        "min_frequency": [mode.frequency.min() for mode in modes],
        "max_frequency": [mode.frequency.max() for mode in modes],
        "energy_share": [mode.energy_share for mode in modes],
        "snr_db": [mode.snr_db for mode in modes],
    }
    clipped, errors = [mode.clipped for mode in modes], [mode._usual_error for mode in modes]
    return summary_table(columns, clipped, result._voice_and_order, errors)


def summary_table(
    numbers: dict[str, list[Any]],
    clipped: Sequence[bool],
    labels: np.ndarray,
    errors: Sequence[float],
) -> pd.DataFrame:
    """The same from its columns. Their types hold even if it has no rows."""
    table = pd.DataFrame(numbers, index=pd.RangeIndex(len(labels), name="mode"), dtype=float)
    flags = np.array(clipped, bool)
    return table.assign(
        clipped=flags,
        voice=labels["voice"],
        order=labels["order"],
        frequency_std=np.array(errors, float),
    )
