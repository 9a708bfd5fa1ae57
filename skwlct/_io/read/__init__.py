"""One reader for every format of signal file."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from os import PathLike
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np

from .formats import open_channels
from .request import Request
from .source import Source, check_alike, naming_file


class Recording(NamedTuple):
    """A signal and its sampling rate in Hz, if known."""

    signal: np.ndarray
    fs: float | None


def read_signal(
    path: str | PathLike[str],
    *,
    fs: float | None = None,
    channel: int | str | Sequence[int | str] | None = None,
    iq: bool = False,
    time_range: tuple[float, float] | None = None,
    decimal: Literal[".", ","] | None = None,
    nan_policy: Literal["raise", "omit"] = "raise",
    dtype: str | None = None,
) -> Recording:
    """Read a signal and its sampling rate from a file.

    Reads WAV, FLAC, MP3 and the other formats of soundfile, phone recordings, ``.npy``, ``.mat``,
    CSV and other text, spreadsheets, EDF, WFDB, TDMS, UFF 58, SigMF and raw samples. Some need an
    extra, which the error then names. Nothing is unpickled.

    In text, the encoding, delimiter, decimal mark and header are detected. The sampling rate comes
    from a column of times, or from a statement such as ``Sample rate: 48 kHz`` or a variable
    ``fs``. A warning tells of a guessed unit, of uneven times, and of a file that is cut short.

    Parameters
    ----------
    path : str or path-like
        The file, or a pipe.
    fs : float, optional
        Sampling rate in Hz, for a file that states none. It also overrides the file's own, with
        a warning, as a time-expanded recording needs.
    channel : int, str or list of these, optional
        Which signal to take if there are several: the position of a channel or column, counted
        from 0, or the name of a column, variable or signal. A list gives a row for each, and
        ``"all"`` for every signal, unless one is called so. They need one rate and one length.
    iq : bool, default=False
        Read two channels as the real and imaginary part of one signal: the only two, or
        each ``channel`` and the next.
    time_range : (float, float), optional
        The part to read, in seconds from the first sample (in samples if the rate is unknown).
        It may reach beyond the end.
    decimal : {".", ","}, optional
        The decimal mark of a text file that leaves it open, as ``1,234`` does.
    nan_policy : {"raise", "omit"}, default="raise"
        Whether gaps are refused or read as NaN, ready for ``nan_policy="omit"`` in `decompose`.
    dtype : str, optional
        The sample type of a raw file, which has no header: a name of SigMF's, such as
        ``"ci16_le"``, ``"cf32_le"`` or ``"cu8"``, or of NumPy's, such as ``"complex64"``.

    Returns
    -------
    signal : ndarray of shape (n_times,) or (n_channels, n_times)
        The samples. Integers of audio, SigMF and raw files are scaled to [-1, 1).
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
    request = Request(Path(path), fs, channel, iq, time_range, decimal, nan_policy, dtype)
    with ExitStack() as stack:
        with naming_file(request):
            channels = open_channels(request, stack)
            rows = request.rows(channels)
            wanted: Sequence[object] = rows or [channel]
            sources = [Source(request, channels, each) for each in wanted]
            check_alike(wanted, sources)
        signals = [source.read(0, source.n_times) for source in sources]
    return Recording(np.stack(signals) if rows else signals[0], sources[0].fs)


@contextmanager
def open_signal(path: str | PathLike[str], **options: Any) -> Iterator[Source]:
    """Open one channel, with the options of `read_signal`, to read it part by part."""
    request = Request(Path(path), **options)
    with ExitStack() as stack:
        with naming_file(request):
            source = Source(request, open_channels(request, stack), request.channel)
        yield source


def channel_names(path: str | PathLike[str], **options: Any) -> list[int | str]:
    """A value of ``channel`` for each signal, or with ``iq`` for each pair.

    Warnings are left to the reading that follows.
    """
    request = Request(Path(path), **options, quiet=True)
    with ExitStack() as stack, naming_file(request):
        channels = open_channels(request, stack)
        positions = request.every(channels)
    counts = Counter(channel.name for channel in channels.values())
    return [name if (name := channels[i].name) and counts[name] == 1 else i for i in positions]
