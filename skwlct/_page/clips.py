"""The signal as clips that add up to it, packed for the page."""

import base64
import zlib
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.fft import next_fast_len
from scipy.signal import resample

from .._edit.excerpt import Excerpt
from .._numerics.level import filled, to_unit_level, unit_level
from .._source import Source

LONGEST = 5_000_000  # Samples of the signal; the page transforms all that are in view.
_MOST_SAMPLES = 50_000_000  # Of all clips, which a browser holds twice while it unpacks them.
# Steps to a clip's usual change between samples. Rounding then lies some 65 and 40 dB below that.
_FINE, _COARSE = 1000, 50
_PADDING = 64  # Samples that keep a clip's ends apart while it is resampled.
_REMEDY = "Choose a shorter stretch with time_range, or --time-range on the command line."


class Clip(NamedTuple):
    """Whole multiples of ``step``, which is relative to the signal's peak."""

    groups: list[str]  # Soloing or muting any of these concerns it.
    start: int
    step: float
    multiples: np.ndarray

    def header(self) -> dict[str, Any]:
        place = {"start": self.start, "length": len(self.multiples)}
        return {"groups": self.groups, "step": self.step, **place}


def check_length(n_times: int, fs: float) -> None:
    if n_times > LONGEST:
        raise ValueError(
            f"A page holds at most {LONGEST:,} samples, which is {LONGEST / fs:.4g} s at this "
            f"rate, and this one would have {n_times / fs:.4g} s. {_REMEDY}"
        )


def voice_groups(voice: int, source: int) -> list[str]:
    return [f"voice {voice}"] + [f"source {source}"] * (source >= 0)


def clips_of(shown: Excerpt, sources: Sequence[Source], channel: int) -> list[Clip]:
    """Each voice, what each source has beyond its voices, and the rest without its offset."""
    result, signal = shown.result, filled(shown.result.signal)
    level = unit_level(signal)
    residual = to_unit_level(filled(result.residual), level)
    peak = unit_level(to_unit_level(signal, level) - residual.mean())
    voices = dict(zip(shown.voices, result.voices, strict=True))
    source_of = {voice: number for number, own in enumerate(sources) for voice in own.voices}
    clips: list[Clip] = []

    def add(groups: list[str], start: int, x: np.ndarray, step: float) -> None:
        step = max(step, float(abs(x).max()) / 2**29)
        if len(heard := np.flatnonzero(abs(x) > step / 2)):
            start, x = _as_real(start + int(heard[0]), x[heard[0] : heard[-1] + 1])
            clips.append(Clip(groups, start, step / peak, np.round(x / step).astype(np.int32)))
        if sum(len(clip.multiples) for clip in clips) > _MOST_SAMPLES:
            raise ValueError(
                f"A page holds at most {_MOST_SAMPLES:,} samples over all voices and sources, and "
                f"these {len(signal) / result.fs:.4g} s have more. {_REMEDY}"
            )

    for number, voice in voices.items():
        groups, x = (
            voice_groups(number, source_of.get(number, -1)),
            to_unit_level(voice.signal, level),
        )
        add(groups, voice.start, x, _usual_change(x) / _FINE)
    rest, noise = residual - residual.mean(), _usual_change(residual)
    for number, source in enumerate(sources):
        own = np.atleast_2d(source.signal)[channel, shown.span.start : shown.span.stop]
        share = np.nan_to_num(to_unit_level(own, level))
        for voice in (voices[position] for position in source.voices if position in voices):
            share[voice.start : voice.stop] -= to_unit_level(voice.signal, level)
        # With steps no finer than the residual needs, many sources take little more room than few.
        add(["residual", f"source {number}"], 0, share, max(_usual_change(share), noise) / _COARSE)
        rest -= share
    add(["residual"], 0, rest, _usual_change(rest) / _FINE)
    return clips


def encode(clips: Sequence[Clip]) -> str:
    """As text, which `decodeClips` in the page's script reads.

    Each sample is stored as its change, with the sign in the lowest bit. Then come a clip's lowest
    bytes, its second bytes and so on, as the upper ones are mostly zero and compress to nothing.
    """
    compressor, parts = zlib.compressobj(), []
    for clip in clips:
        changes = np.diff(clip.multiples, prepend=np.int32(0))
        codes = ((changes << 1) ^ (changes >> 31)).astype("<u4")
        parts.append(compressor.compress(codes.view(np.uint8).reshape(-1, 4).T.tobytes()))
    return base64.b64encode(b"".join([*parts, compressor.flush()])).decode()


def _usual_change(x: np.ndarray) -> float:
    """From one sample to the next, which neither a click nor a drift affects."""
    changes = abs(np.diff(x, prepend=0))
    return float(np.quantile(changes[changes > 0], 0.9)) if changes.any() else 0.0


def _as_real(start: int, x: np.ndarray) -> tuple[int, np.ndarray]:
    """A complex signal at twice the rate, shifted up so that its lowest frequency is zero."""
    if not np.iscomplexobj(x):
        return start, x
    length = next_fast_len(len(x) + _PADDING)
    doubled = resample(np.pad(x, (0, length - len(x))), 2 * length)[: 2 * len(x)]
    quarter_turns = np.array([1, 1j, -1, -1j])[(2 * start + np.arange(len(doubled))) % 4]
    return 2 * start, (doubled * quarter_turns).real
