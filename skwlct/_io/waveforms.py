"""Waveforms of any length as WAV or CSV, written a chunk at a time."""

import struct
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

_FASTEST_WAV = 2**29  # Its header holds the bytes per second in 32 bits.
_LARGEST_RIFF = 2**32 - 1  # Bytes; RF64 is the same format with 64-bit sizes.
_IEEE_FLOAT = 3  # WAV's code for floats, which are needed as a mode may exceed full scale.
_FLOAT = np.dtype("<f4")
_NUMBER_BYTES, _ZERO_BYTES = 20, 4  # In CSV, with the delimiter.
_TIMES_MEASURED = 97  # A prime, so that they do not all fall on round times.


@dataclass(frozen=True)
class WaveformFormat:
    """How the waveforms of one input are written: as WAV if it is audio at a rate WAV can state."""

    fs: float
    is_audio: bool
    is_complex: bool
    start_time: float = 0.0
    channels: tuple[str, ...] = ()  # Their names, if the samples have a first axis of channels.

    @property
    def is_wav(self) -> bool:
        return self.is_audio and self.fs == round(self.fs) < _FASTEST_WAV

    def write(self, path: Path, span: range, chunks: Iterable[np.ndarray]) -> None:
        """Write the samples of ``span``; the path gets the format's suffix."""
        if self.is_wav:
            self._write_wav(path.with_suffix(".wav"), len(span), chunks)
        else:
            self._write_csv(path.with_suffix(".csv"), span.start, chunks)

    def size(self, n_times: int, n_samples: int, n_zeros: int) -> int:
        """About the bytes for so many samples and zeros, from a signal of ``n_times``."""
        if self.is_wav:
            return (n_samples + n_zeros) * self._n_channels * _FLOAT.itemsize
        times = self._times(np.linspace(0, n_times - 1, _TIMES_MEASURED, dtype=int))
        time_bytes = np.mean([len(f"{time},") for time in times])
        values = self._n_channels * (n_samples * _NUMBER_BYTES + n_zeros * _ZERO_BYTES)
        return int((n_samples + n_zeros) * time_bytes + values)

    @property
    def _n_channels(self) -> int:
        return (2 if self.is_complex else 1) * (len(self.channels) or 1)

    def _times(self, samples: np.ndarray) -> np.ndarray:
        return self.start_time + samples / self.fs

    def _columns(self, chunk: np.ndarray) -> dict[str, np.ndarray]:
        parts = {"i": chunk.real, "q": chunk.imag} if self.is_complex else {"signal": chunk}
        if not self.channels:
            return parts
        return {
            f"{part}_{name}": rows[k]
            for k, name in enumerate(self.channels)
            for part, rows in parts.items()
        }

    def _write_wav(self, path: Path, n_frames: int, chunks: Iterable[np.ndarray]) -> None:
        with path.open("wb") as file:
            file.write(wav_header(round(self.fs), self._n_channels, n_frames))
            for chunk in chunks:
                file.write(np.column_stack([*self._columns(chunk).values()]).astype(_FLOAT).data)

    def _write_csv(self, path: Path, first: int, chunks: Iterable[np.ndarray]) -> None:
        with path.open("w", newline="") as file:
            for chunk in chunks:
                times = self._times(first + np.arange(chunk.shape[-1]))
                table = pd.DataFrame({"time": times, **self._columns(chunk)})
                table.to_csv(file, index=False, header=not file.tell())
                first += chunk.shape[-1]


def wav_header(fs: int, n_channels: int, n_frames: int) -> bytes:
    """What precedes the samples.

    scipy writes only whole arrays, and soundfile stamps each file with the time of day.
    """
    frame_bytes = n_channels * _FLOAT.itemsize
    data_bytes = n_frames * frame_bytes
    form = _IEEE_FLOAT, n_channels, fs, fs * frame_bytes, frame_bytes, 8 * _FLOAT.itemsize, 0
    chunks = _chunk(b"fmt ", "HHIIHHH", *form) + _chunk(b"fact", "I", min(n_frames, _LARGEST_RIFF))
    size = len(b"WAVE" + chunks + _opening(b"data", 0)) + data_bytes
    if size <= _LARGEST_RIFF:
        return _opening(b"RIFF", size) + b"WAVE" + chunks + _opening(b"data", data_bytes)
    size += len(_chunk(b"ds64", "QQQI", 0, 0, 0, 0))
    chunks = _chunk(b"ds64", "QQQI", size, data_bytes, n_frames, 0) + chunks
    return _opening(b"RF64", _LARGEST_RIFF) + b"WAVE" + chunks + _opening(b"data", _LARGEST_RIFF)


def _opening(name: bytes, size: int) -> bytes:
    return name + struct.pack("<I", size)


def _chunk(name: bytes, layout: str, *fields: int) -> bytes:
    body = struct.pack(f"<{layout}", *fields)
    return _opening(name, len(body)) + body
