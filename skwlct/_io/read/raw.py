"""Files of bare samples, as software radios write them."""

import re
from pathlib import Path

import numpy as np

from .channel import Channel, Channels
from .request import Request

_SIGMF_TYPE = re.compile(r"([cr])(f32|f64|[iu](?:8|16|32))(?:_(le|be))?")
_TYPES = (
    "set the dtype option as in 'ci16_le', 'cf32_le' or 'cu8' for I/Q, or as in 'int16', "
    "'float32' or 'complex64'."
)


def read_raw(path: Path, request: Request) -> Channels:
    """With ``iq``, real numbers are I and Q in turn."""
    if request.dtype is None:
        raise ValueError(f"The name suggests bare samples. If there is no header, {_TYPES}")
    sample = sample_type(request.dtype)
    n_channels = 2 if request.iq and not sample.shape and sample.kind != "c" else 1
    return interleaved(path, request, sample, n_channels, range(path.stat().st_size))


def sample_type(name: str) -> np.dtype:
    """One stored sample; SigMF's complex ones are pairs of numbers."""
    if found := _SIGMF_TYPE.fullmatch(str(name)):
        field, number, order = found.groups()
        code = f"{'>' if order == 'be' else '<'}{number[0]}{int(number[1:]) // 8}"
        return np.dtype((code, (2,)) if field == "c" else code)
    try:
        dtype = np.dtype(name)
    except (TypeError, SyntaxError):
        dtype = np.dtype(object)
    if dtype.kind not in "iufc":
        raise ValueError(f"The sample type {name!r} is unknown. For bare samples, {_TYPES}")
    return dtype


def interleaved(
    path: Path,
    request: Request,
    sample: np.dtype,
    n_channels: int,
    extent: range,
) -> Channels:
    """Channels that take turns in an extent of bytes, read from the disk on demand."""
    frame = np.dtype((sample.base, (n_channels, *sample.shape)))
    n_times, rest = divmod(len(extent), frame.itemsize)
    if rest:
        request.warn("The file ends within a sample: it is cut short, or of another sample type.")

    def channel(index: int) -> Channel:
        def read(start: int, stop: int) -> np.ndarray:
            offset = extent.start + start * frame.itemsize
            parts = scaled(np.fromfile(path, frame, stop - start, offset=offset)[:, index])
            return parts[:, 0] + 1j * parts[:, 1] if sample.shape else parts

        return Channel("", n_times, read)

    return {i: channel(i) for i in range(n_channels)}


def scaled(numbers: np.ndarray) -> np.ndarray:
    """Bring integers to [-1, 1), as in audio."""
    if numbers.dtype.kind not in "iu":
        return numbers
    return numbers / 2.0 ** (8 * numbers.itemsize - 1) - (numbers.dtype.kind == "u")
