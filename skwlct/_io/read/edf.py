"""EDF, EDF+ and BDF recordings, through edfio."""

import warnings
from functools import partial
from pathlib import Path

import numpy as np

from ..._checks.optional import require
from .channel import Channel, Channels, Clock
from .files import first_bytes
from .request import Request


def read_edf(path: Path, request: Request) -> Channels:
    """Signals are in their physical units, each at its own rate."""
    edfio = require("edfio", extra="edf", purpose="Reading EDF and BDF")
    is_bdf = first_bytes(path, 1) == b"\xff"
    load = partial(edfio.read_bdf if is_bdf else edfio.read_edf, path, header_encoding="latin-1")
    try:
        with warnings.catch_warnings(record=True, action="always") as caught:
            recording = load()
        signals = [
            (each.label, each.sampling_frequency, each.samples_per_data_record)
            for each in recording.signals
        ]
        has_pauses = recording.reserved.endswith("+D") and not recording.is_continuous
    except Exception as error:  # A damaged header fails with any type, depending on where.
        raise ValueError("This EDF file is damaged. Copy or export it again.") from error
    if any("record" in str(warning.message) for warning in caught):
        request.warn(
            "The file's length differs from its header's, so it is cut short or was not closed. "
            "All its whole records are read."
        )

    def read(index: int, start: int, stop: int) -> np.ndarray:
        # Mapped anew, so that what was read does not gather in memory. BDF is loaded whole.
        with warnings.catch_warnings(action="ignore"):
            signal = (recording if is_bdf else load()).signals[index]
        rate = signal.sampling_frequency
        return signal.get_data_slice(start / rate, stop / rate)

    def clock(rate: float) -> Clock:
        if has_pauses:
            raise ValueError(
                "The recording has pauses (EDF+D). Split it into continuous files, or give fs to "
                "join its parts."
            )
        return Clock(float(rate))

    return {
        i: Channel(label, size * recording.num_data_records, partial(read, i), partial(clock, rate))
        for i, (label, rate, size) in enumerate(signals)
    }
