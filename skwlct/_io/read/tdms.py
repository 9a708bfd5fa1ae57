"""National Instruments' TDMS files, through npTDMS."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ..._checks.optional import require
from .channel import Channel, Channels, Clock, reporting_failure, without_settings
from .request import Request
from .times.axes import find_axes
from .times.names import Role, role_of, unit_seconds
from .times.numeric import clock_of_numbers
from .times.stated import best_clock, stated_clock

_FAILURE = "This TDMS file is damaged, or uses a feature that is not read ({}). Export it as CSV."
# With any other type of scale, npTDMS returns the raw numbers.
_SCALES = "Add AdvancedAPI Linear Polynomial RTD Strain Subtract Table Thermistor Thermocouple"


def open_tdms(path: Path, request: Request, stack: ExitStack) -> Channels:
    """Channels are scaled, and numbered in a row through all groups."""
    nptdms = require("nptdms", extra="tdms", purpose="Reading TDMS")
    stream = stack.enter_context(path.open("rb"))  # By name, a stale index file would be trusted.
    with reporting_failure(_FAILURE):
        file = stack.enter_context(nptdms.TdmsFile.open(stream))
        found = [
            (group.name, channel)
            for group in file.groups()
            for channel in _channels(group.channels(), [group.properties, file.properties])
        ]
    if file.file_status.incomplete_final_segment:
        request.warn("The file is cut short, or was not closed. The samples it holds are read.")
    counts = Counter(channel.name for _, channel in found)
    return without_settings(
        {
            i: replace(each, name=f"{group}/{each.name}") if counts[each.name] > 1 else each
            for i, (group, each) in enumerate(found)
        }
    )


def _channels(group: Sequence[Any], inherited: list[dict[str, Any]]) -> Iterator[Channel]:
    """The numbers of one group, which are timed by their increment or by a channel of times."""
    stored = [channel for channel in group if len(channel) and channel.dtype.kind in "biufcM"]

    def column(index: int, rows: slice = slice(None)) -> np.ndarray:
        channel = stored[index]
        start, stop, _ = rows.indices(len(channel))
        with reporting_failure(_FAILURE):
            values = channel.read_data(start, stop - start) if stop > start else channel[:1][:0]
        if values.dtype.kind == "M":
            return (values - values[:1]) / np.timedelta64(1, "s")
        return values

    def read(index: int, start: int, stop: int) -> np.ndarray:
        _check_scales([stored[index].properties, *inherited])
        return column(index, slice(start, stop))

    # A waveform has its own times, so it is a signal even if it is a ramp.
    labels = {
        i: label
        for i, label in enumerate(map(_label, stored))
        if "wf_increment" not in stored[i].properties or role_of(label) is Role.TIME
    }
    axes = find_axes(labels, column)

    def clock(index: int) -> Clock:
        beside = [i for i in axes.clocks if i != index and len(stored[i]) == len(stored[index])]
        columns = [partial(clock_of_numbers, labels[i], column(i)) for i in beside]
        return best_clock(_stated_clocks(stored[index].properties), columns, None)

    for i, channel in enumerate(stored):
        is_signal = i not in axes
        yield Channel(channel.name, len(channel), partial(read, i), partial(clock, i), is_signal)


def _label(channel: Any) -> str:
    if channel.dtype.kind == "M":
        return "time (s)"
    unit = channel.properties.get("unit_string")
    return f"{channel.name} ({unit})" if unit else channel.name


def _stated_clocks(properties: dict[str, Any]) -> dict[str, Clock]:
    increment, unit = properties.get("wf_increment"), properties.get("wf_xunit_string", "")
    if unit and unit_seconds(unit) is None:
        raise ValueError(
            f"The channel runs along {unit!r}, not along time. Choose another, or give fs."
        )
    clock = stated_clock("dt", float(increment or 0), unit or "s")
    return {"wf_increment": clock} if clock else {}


def _check_scales(levels: Sequence[dict[str, Any]]) -> None:
    for properties in levels:
        if properties.get("NI_Scaling_Status") == "scaled":
            return
        for key, kind in properties.items():
            if re.fullmatch(r"NI_Scale\[\d+\]_Scale_Type", key) and kind not in _SCALES.split():
                raise ValueError(
                    f"The channel has a scale of the type {kind!r}, which is not read. Export the "
                    "scaled values as TDMS or CSV."
                )
