"""Selecting, joining, splitting and swapping voices, as `Decomposition` describes them."""

import warnings
from dataclasses import replace
from fractions import Fraction
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from .._decomposition import Decomposition
from .._voice import Voice
from .pieces import Piece, assembled, cut, pieces_of

_STEADY = 0.03  # How far the ratio of two partials of one voice strays for most of their time.
_HARMONIC = 0.01  # How far that ratio lies from a fraction, if they share a fundamental.
_LARGEST_DENOMINATOR = 4  # With larger ones, nearly every ratio is close to some fraction.


def select(result: Decomposition, voices: Any) -> Decomposition:
    chosen, pieces = _positions(result, voices), pieces_of(result)
    residual = result.residual.copy()
    for mode in (piece.mode for piece in pieces if piece.voice not in chosen):
        residual[..., mode.start : mode.stop] += mode.signal
    kept = [piece for piece in pieces if piece.voice in chosen]
    return replace(assembled(result, kept), residual=residual)


def join(result: Decomposition, a: Any, b: Any) -> Decomposition:
    a, b = _pair(result, a, b)
    factors = dict(zip((a, b), _order_factors(result, a, b), strict=True))
    pieces = [
        piece._replace(voice=a, order=piece.order * factors[piece.voice])
        if piece.voice in factors
        else piece
        for piece in pieces_of(result)
    ]
    return assembled(result, pieces, mended=[a])


def split(result: Decomposition, voice: Any, time: Any) -> Decomposition:
    voice, voices = _position(result, voice), result.voices
    sample = _sample(time, voices[voice].start, voices[voice].stop, result.fs, f"voice {voice}")
    return assembled(result, _handed_over(result, sample, {voice: len(voices)}))


def swap(result: Decomposition, a: Any, b: Any, time: Any) -> Decomposition:
    a, b = _pair(result, a, b)
    common = _common_span(result.voices[a], result.voices[b])
    if len(common) < 2:
        raise ValueError(
            f"Voices {a} and {b} never sound together, so they cannot be swapped. To give one the "
            "end of the other, use split and then join."
        )
    sample = _sample(time, common.start, common.stop, result.fs, f"both voices {a} and {b}")
    result = replace(result, _crossings=_overruled(result, {a, b}, sample))
    return assembled(result, _handed_over(result, sample, {a: b, b: a}), mended=[a, b])


def _handed_over(result: Decomposition, sample: int, takers: dict[int, int]) -> list[Piece]:
    """All pieces, once each voice among the keys has given what follows a sample to its taker."""
    pieces, halves = pieces_of(result), [range(sample), range(sample, result.residual.shape[-1])]
    parts = cut(result, [piece for piece in pieces if piece.voice in takers], halves)
    return [piece for piece in pieces if piece.voice not in takers] + [
        part if part.mode.start < sample else part._replace(voice=takers[part.voice])
        for part in parts
    ]


def _overruled(result: Decomposition, pair: set[int], sample: int) -> np.ndarray:
    """The crossings, with the opposite margin where a swap takes the other pairing.

    That is where two modes drift apart by less than a cycle between their crossing and the swap.
    """
    crossings, voices = result._crossings.copy(), result._voice_and_order["voice"]
    for row, (time, _, first, second, _) in enumerate(crossings.tolist()):
        if {voices[first], voices[second]} == pair:
            start, stop = sorted([round(time * result.fs), sample])
            one, other = (
                mode.frequency.take(np.arange(start, stop + 1) - mode.start, mode="clip")
                for mode in (result.modes[first], result.modes[second])
            )
            if abs(one - other).sum() < result.fs:
                crossings["margin"][row] *= -1
    return crossings


def _order_factors(result: Decomposition, a: int, b: int) -> tuple[float, float]:
    """What turns the orders of each of two voices into multiples of one fundamental."""
    pair = result.voices[a], result.voices[b]
    common = _common_span(*pair)
    if 2 * len(common) < min(voice.stop - voice.start for voice in pair):
        return 1, 1  # One follows the other.
    first, second = (own.fundamental[common.start - own.start :][: len(common)] for own in pair)
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios = second / first
        ratio = float(np.median(ratios))
        is_steady = ratio > 0 and np.mean(abs(ratios / ratio - 1) < _STEADY) > 0.8
    if not is_steady:
        warnings.warn(
            f"Voices {a} and {b} sound together at no steady ratio of frequencies, so the joined "
            "voice's fundamental is only a mean of theirs. Its signal is right. To keep both "
            "fundamentals, use select instead.",
            stacklevel=4,
        )
        return 1, 1
    upward = max(ratio, 1 / ratio)
    fraction = Fraction(upward).limit_denominator(_LARGEST_DENOMINATOR)
    lower, upper = fraction.denominator, float(fraction.numerator)
    if abs(upper / lower / upward - 1) > _HARMONIC:
        lower, upper = 1, round(upward, 3)
    factors = (lower, upper) if ratio > 1 else (upper, lower)
    # A guide names the fundamental, so the orders of its voice stay as they are.
    guided = {voice for _, voice in result._guides}
    unit = factors[0] if a in guided else factors[1] if b in guided else 1
    return factors[0] / unit, factors[1] / unit


def _common_span(one: Voice, other: Voice) -> range:
    return range(max(one.start, other.start), min(one.stop, other.stop))


def _position(result: Decomposition, voice: Any) -> int:
    (position,) = _checked([voice], len(result.voices))
    return position


def _pair(result: Decomposition, a: Any, b: Any) -> tuple[int, int]:
    a, b = _checked([a, b], len(result.voices))
    if a == b:
        raise ValueError(f"Give two different voices, got {a} twice.")
    return a, b


def _positions(result: Decomposition, voices: Any) -> set[int]:
    """From one position, several, or a truth value for each voice."""
    count = len(result.voices)
    listed = list(voices) if np.iterable(voices) and not isinstance(voices, str) else [voices]
    if listed and all(isinstance(own, (bool, np.bool_)) for own in listed):
        if len(listed) != count:
            raise ValueError(
                f"A mask needs a value for each of the {count} voices, got {len(listed)}. Make it "
                "from summary(by='voice'), or give the voices' positions."
            )
        # A column of a sorted table names its voices by its index.
        names = voices.index if isinstance(voices, pd.Series) else range(count)
        listed = [name for name, is_kept in zip(names, listed, strict=True) if is_kept]
    return set(_checked(listed, count))


def _checked(voices: list[Any], count: int) -> list[int]:
    for voice in voices:
        if (
            isinstance(voice, bool)
            or not isinstance(voice, Integral)
            or int(voice) not in range(count)
        ):
            valid = f"Give a position from 0 to {count - 1}" if count else "This result has none"
            shown = voice.item() if isinstance(voice, np.generic) else voice
            raise ValueError(f"There is no voice {shown!r}. {valid}.")
    return [int(voice) for voice in voices]


def _sample(time: Any, start: int, stop: int, fs: float, owner: str) -> int:
    """The first sample after a cut, which must leave one on either side."""
    is_number = isinstance(time, Real) and not isinstance(time, bool)
    if is_number and start < np.round(float(time) * fs) < stop:
        return round(float(time) * fs)
    raise ValueError(
        f"time must lie inside {owner}, after {start / fs:.10g} s and before {stop / fs:.10g} s, "
        f"got {time if is_number else repr(time)}."
    )
