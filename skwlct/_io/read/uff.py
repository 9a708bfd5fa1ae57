"""Time histories in the Universal File Format, dataset 58, through pyuff."""

import os
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from ..._checks.optional import require
from .channel import Channel, Channels, Clock, reporting_failure
from .request import Request
from .times.grid import even_grid
from .times.names import unit_seconds

_FAILURE = "A dataset of this universal file cannot be read ({}). Export it again, or as CSV."
_GENERAL, _TIME_RESPONSE = 0, 1  # Types of function.
_UNKNOWN_AXIS, _TIME_AXIS = 0, 17
_IEEE = 2
_TAIL = 256


def read_uff(path: Path, request: Request) -> Channels:
    """Positions count every function, but spectra and the like cannot be chosen."""
    pyuff = require("pyuff", extra="uff", purpose="Reading a universal file")
    with reporting_failure(_FAILURE):
        file = pyuff.UFF(str(path))
        sets = [i for i, kind in enumerate(file.get_set_types()) if kind == 58]
        headers = [file.read_sets(i, header_only=True) for i in sets]
    channels = {
        position: _channel(file, index, header)
        for position, (index, header) in enumerate(zip(sets, headers, strict=True))
        if _is_time_history(header)
    }
    with path.open("rb") as stream:
        stream.seek(max(stream.seek(0, os.SEEK_END) - _TAIL, 0))
        is_cut = not stream.read().rstrip(b" \r\n\0\x1a").endswith(b"    -1")
    if not is_cut and not file.get_n_sets():
        raise ValueError(_FAILURE.format("its lines of -1 are not in the standard form"))
    if not channels:
        cause = "is cut short before it holds a whole" if is_cut else "holds no"
        raise ValueError(
            f"The file {cause} time history (dataset 58). Spectra and mode shapes are no signals: "
            "export the time data."
        )
    if is_cut:
        request.warn("The file is cut short within its last dataset, which is left out.")
    return channels


def _is_time_history(header: dict[str, Any]) -> bool:
    function, axis = header["func_type"], header["abscissa_spec_data_type"]
    if axis == _UNKNOWN_AXIS and function == _GENERAL:
        return unit_seconds(header.get("abscissa_axis_units_lab", "")) is not None
    return function in (_GENERAL, _TIME_RESPONSE) and axis in (_UNKNOWN_AXIS, _TIME_AXIS)


def _channel(file: Any, index: int, header: dict[str, Any]) -> Channel:
    n_times, is_even = header["num_pts"], header["abscissa_spacing"] == 1

    @cache
    def function() -> dict[str, Any]:
        if header["binary"] and header["fp_format"] != _IEEE:
            raise ValueError("The binary numbers are not IEEE floats. Export the file as ASCII.")
        with reporting_failure(_FAILURE):
            found = file.read_sets(index)
        if len(found["data"]) < n_times:
            raise ValueError(_FAILURE.format(f"it has {len(found['data'])} of {n_times} samples"))
        return found

    def read(start: int, stop: int) -> np.ndarray:
        return function()["data"][start:stop]

    def clock() -> Clock:
        unit = unit_seconds(header.get("abscissa_axis_units_lab", "")) or 1.0
        if not is_even:
            return even_grid(function()["x"][:n_times], unit)
        step = header["abscissa_inc"] * unit
        if not step > 0:
            return Clock()
        # The step has only six digits, so 65536 Hz would come out as 65535.95.
        whole = max(round(1 / step), 1)
        return Clock(float(whole) if f"{1 / whole:.5e}" == f"{step:.5e}" else 1 / step)

    name = header.get("id1", "").strip()
    return Channel("" if name == "NONE" else name, n_times, read, clock)
