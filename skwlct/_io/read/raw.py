"""Files of bare samples, as software radios write them."""

import re
from pathlib import Path

import numpy as np

from .channel import Channel, Channels, Clock
from .request import Request

_SIGMF_TYPE = re.compile(r"([cr])(f32|f64|[iu](?:8|16|32))(?:_(le|be))?")


def read_raw(path: Path, request: Request) -> Channels:
    part, is_complex = sample_type(request.dtype)
    if request.iq and not is_complex:
        return interleaved(path, request, part, False, n_channels=2)
    return interleaved(path, request, part, is_complex)


def sample_type(name: str | None) -> tuple[np.dtype, bool]:
    """The type of each stored number, and whether two of them make a complex sample."""
    if found := _SIGMF_TYPE.fullmatch(str(name)):
        field, number, order = found.groups()
        code = f"{'>' if order == 'be' else '<'}{number[0]}{int(number[1:]) // 8}"
        return np.dtype(code), field == "c"
    try:
        dtype = np.dtype(name)
    except (TypeError, SyntaxError):
        dtype = np.dtype(object)
    if dtype.kind not in "iufc":
        raise ValueError(
            f"The sample type {name!r} is unknown. Give dtype as in 'ci16_le', 'cf32_le' or 'cu8' "
            "for I/Q, or as in 'int16', 'float32' or 'complex64'."
        )
    return dtype, False


def interleaved(
    path: Path,
    request: Request,
    part: np.dtype,
    is_complex: bool,
    n_channels: int = 1,
    rate: float | None = None,
) -> Channels:
    """Channels that take turns in a file, read from the disk on demand."""
    frame = np.dtype((part, (n_channels, 1 + is_complex)))
    n_times, rest = divmod(path.stat().st_size, frame.itemsize)
    if rest:
        request.warn("The file ends within a sample: it is cut short, or of another sample type.")

    def channel(index: int) -> Channel:
        def read(start: int, stop: int) -> np.ndarray:
            frames = np.fromfile(path, frame, stop - start, offset=start * frame.itemsize)
            parts = _scaled(frames[:, index])
            return parts[:, 0] + 1j * parts[:, 1] if is_complex else parts[:, 0]

        return Channel("", n_times, read, lambda: Clock(rate))

    return {i: channel(i) for i in range(n_channels)}


def _scaled(numbers: np.ndarray) -> np.ndarray:
    """Bring integers to [-1, 1), as in audio."""
    if numbers.dtype.kind not in "iu":
        return numbers
    return numbers / 2.0 ** (8 * numbers.itemsize - 1) - (numbers.dtype.kind == "u")
