"""One reader for audio, NumPy, MATLAB and text files."""

from collections.abc import Callable
from os import PathLike
from pathlib import Path
from typing import Literal

from ..._checks.validation import check_signal
from .arrays import read_mat, read_npy
from .audio import read_audio
from .request import Recording, Request
from .table import read_table

_AUDIO_SUFFIXES = {".aif", ".aiff", ".au", ".caf", ".flac", ".mp3", ".ogg", ".w64", ".wav"}
_AUDIO_MARKS = (b"RIFF", b"RIFX", b"RF64", b"fLaC", b"OggS")


def read_signal(
    path: str | PathLike[str],
    *,
    fs: float | None = None,
    channel: int | str | None = None,
    iq: bool = False,
    time_range: tuple[float, float] | None = None,
    decimal: Literal[".", ","] | None = None,
) -> Recording:
    """Read one signal and its sampling rate from a file.

    Reads WAV, FLAC, MP3 and the other formats of soundfile (the ``audio`` extra), ``.npy``,
    ``.mat`` up to version 7, and CSV or other text. Nothing is unpickled.

    In text, the encoding, delimiter, decimal mark and header are detected; titles, comments and
    blank rows are skipped. A column of times gives the sampling rate: dates, clock times, or
    numbers in seconds unless the name states a unit, as in ``time (ms)`` or ``t_us``. In a
    ``.mat`` file a vector ``t`` or a scalar such as ``fs`` gives it.

    Parameters
    ----------
    path : str or path-like
        The file.
    fs : float, optional
        Sampling rate in Hz, for a file that states none. It also overrides the file's own, with
        a warning, as a time-expanded recording needs.
    channel : int or str, optional
        Which signal to take if there are several: the position of a channel or column, counted
        from 0, or the name of a column or MATLAB variable.
    iq : bool, default=False
        Read two channels as the real and imaginary part of one signal: the only two, or
        ``channel`` and the next.
    time_range : (float, float), optional
        The part to read, in seconds from the first sample (in samples if the rate is unknown).
        It may reach beyond the end.
    decimal : {".", ","}, optional
        The decimal mark of a text file that leaves it open, as ``1,234`` does.

    Returns
    -------
    signal : ndarray of shape (n_times,)
        The samples. Integer audio is scaled to [-1, 1).
    fs : float or None
        The sampling rate in Hz, if known.

    Raises
    ------
    ValueError
        If the file is damaged, has gaps or is ambiguous. The message says where, and what to do.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from skwlct import read_signal
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "scope.csv")
    ...     _ = path.write_text("time (ms);volts\\n0;0,5\\n2;-0,25\\n4;1\\n")
    ...     read_signal(path)
    Recording(signal=array([ 0.5 , -0.25,  1.  ]), fs=500.0)
    """
    request = Request(Path(path), fs, channel, iq, time_range, decimal)
    try:
        samples, rate = _reader(request.path)(request)
        return Recording(check_signal(samples, rate)[0], rate)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from error


def is_audio(path: Path) -> bool:
    return _reader(path) is read_audio


def _reader(path: Path) -> Callable[[Request], Recording]:
    """Trust a file's first bytes over its name."""
    with path.open("rb") as file:
        head = file.read(16)
    suffix = path.suffix.lower()
    if not head:
        raise ValueError("The file is empty. Save or copy it again.")
    if head.startswith(b"PK\x03\x04"):
        raise ValueError(
            "This is a zip archive, such as .xlsx or .npz. Save the signal as CSV or .npy; a "
            "saved decomposition opens with skwlct.load."
        )
    if head.startswith(b"\x93NUMPY"):
        return read_npy
    if head.startswith(_AUDIO_MARKS) or suffix in _AUDIO_SUFFIXES:
        return read_audio
    return {".npy": read_npy, ".mat": read_mat}.get(suffix, read_table)
