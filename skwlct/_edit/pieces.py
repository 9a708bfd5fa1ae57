"""Cutting modes into pieces, and building a decomposition from such pieces."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from .._decomposition import Answer, Decomposition
from .._mode import Mode
from .._numerics.level import channel_levels, to_unit_level
from .._voice import labelled


class Piece(NamedTuple):
    """All or part of a mode, and the voice that it is to have."""

    mode: Mode
    origin: int  # The position of the mode that it comes from.
    voice: int  # Pieces with the same number form a voice; `assembled` numbers them anew.
    order: float


def pieces_of(result: Decomposition) -> list[Piece]:
    """Every mode, whole and in its present voice."""
    rows = zip(result.modes, result._voice_and_order.tolist(), strict=True)
    return [Piece(mode, origin, *label) for origin, (mode, label) in enumerate(rows)]


def cut(result: Decomposition, pieces: Iterable[Piece], spans: Sequence[range]) -> list[Piece]:
    """The part of each piece within each span, with its own share of the energy."""
    signal = np.atleast_2d(result.signal)
    levels = channel_levels(signal)
    variances = np.ma.masked_invalid(to_unit_level(signal, levels)).var(axis=1).filled(0)
    weights = np.divide(1, variances, out=np.zeros(len(signal)), where=variances > 0)

    def energy(mode: Mode) -> float:
        """Each channel counts against its own level, as it does in ``energy_share``."""
        sums = (abs(to_unit_level(mode.signal, levels)) ** 2).sum(axis=1)
        return max(float(weights @ sums), float(np.finfo(float).tiny))

    def part(mode: Mode, span: range) -> Mode:
        if span.start <= mode.start and mode.stop <= span.stop:
            return mode
        own = mode._between(span.start, span.stop)
        share, length = energy(own) / energy(mode), len(own.frequency) / len(mode.frequency)
        snr_db = mode.snr_db + 10 * float(np.log10(share / length))
        return replace(own, energy_share=share * mode.energy_share, snr_db=snr_db)

    return [
        piece._replace(mode=part(piece.mode, span))
        for piece in pieces
        for span in spans
        if piece.mode.start < span.stop and span.start < piece.mode.stop
    ]


def assembled(
    result: Decomposition, pieces: Sequence[Piece], mended: Sequence[int] = ()
) -> Decomposition:
    """``result`` with these pieces for modes, and its crossings and guides following them.

    Within the ``mended`` voices, pieces of one order that meet end to end become one mode.
    """
    chains = _by_onset(result, _chains(pieces, mended))
    labels = labelled([(chain[0].voice + 1, chain[0].order) for chain in chains])
    heirs: dict[int, list[tuple[int, Mode]]] = {}
    for position, chain in enumerate(chains):
        for piece in chain:
            heirs.setdefault(piece.origin, []).append((position, piece.mode))
    return replace(
        result,
        modes=tuple(_concatenated([piece.mode for piece in chain]) for chain in chains),
        _labels=labels,
        _crossings=_crossings(result, heirs),
        _guides=tuple(_answer(result, own, heirs, labels["voice"]) for own in result._guides),
        _line=None,
    )


def _chains(pieces: Sequence[Piece], mended: Sequence[int]) -> list[list[Piece]]:
    chains: list[list[Piece]] = []
    open_ends: dict[tuple[int, float, int], list[Piece]] = {}
    for piece in sorted(pieces, key=lambda piece: piece.mode.start):
        chain = open_ends.pop((piece.voice, piece.order, piece.mode.start), [])
        if not chain:
            chains.append(chain)
        chain.append(piece)
        if piece.voice in mended:
            open_ends[piece.voice, piece.order, piece.mode.stop] = chain
    return chains


def _by_onset(result: Decomposition, chains: list[list[Piece]]) -> list[list[Piece]]:
    """Modes that begin as they did keep their order, even where a fit has moved their onsets."""
    onsets = [(mode.start, mode.frequency[0]) for mode in result.modes]
    in_order = list(accumulate(reversed(onsets), min))[::-1]

    def key(chain: list[Piece]) -> tuple[Any, int]:
        mode, origin = chain[0][:2]
        is_new = mode.start != result.modes[origin].start
        return (mode.start, mode.frequency[0]) if is_new else in_order[origin], origin

    return sorted(chains, key=key)


def _concatenated(modes: Sequence[Mode]) -> Mode:
    if len(modes) == 1:
        return modes[0]
    phases = [modes[0].phase]
    for mode in modes[1:]:  # Whole turns keep the phase unwrapped and the waveform as it is.
        step = 2 * np.pi * float(mode.frequency[0]) / mode.fs
        turns = np.round((phases[-1][..., -1:] + step - mode.phase[..., :1]) / (2 * np.pi))
        phases.append(mode.phase + 2 * np.pi * turns)
    arrays: dict[str, Any] = {
        name: np.concatenate([getattr(mode, name) for mode in modes], axis=-1)
        for name in ("signal", "amplitude", "frequency", "chirprate")
    }
    ratios = [10 ** (mode.snr_db / 10) for mode in modes]
    return replace(
        modes[0],
        **arrays,
        phase=np.concatenate(phases, axis=-1),
        energy_share=sum(mode.energy_share for mode in modes),
        snr_db=float(10 * np.log10(np.average(ratios, weights=[len(m.frequency) for m in modes]))),
        clipped=any(mode.clipped for mode in modes),
        _errors=_concatenated_errors(modes),
    )


def _concatenated_errors(modes: Sequence[Mode]) -> np.ndarray | None:
    if all(mode._errors is None for mode in modes):
        return None
    parts = []
    for mode in modes:
        samples, errors = np.array([[0], [np.nan]]) if mode._errors is None else mode._errors
        last = len(mode.frequency) - 1
        knots = np.unique(np.r_[0, samples.clip(0, last), last])
        parts.append([knots + mode.start - modes[0].start, np.interp(knots, samples, errors)])
    return np.concatenate(parts, axis=1)


def _distance(mode: Mode, samples: Any) -> Any:
    """By how many samples each of these lies outside the mode."""
    return abs(samples - np.clip(samples, mode.start, mode.stop - 1))


def _crossings(result: Decomposition, heirs: dict[int, list[tuple[int, Mode]]]) -> np.ndarray:
    """Each crossing goes to the pieces that its two modes have at its time."""

    def heir(origin: int, time: float) -> int:
        return min(heirs[origin], key=lambda own: _distance(own[1], round(time * result.fs)))[0]

    rows = [
        (time, frequency, *sorted([heir(first, time), heir(second, time)]), margin)
        for time, frequency, first, second, margin in result._crossings.tolist()
        if first in heirs and second in heirs
    ]
    return np.array([row for row in rows if row[2] != row[3]], result._crossings.dtype)


def _answer(
    result: Decomposition,
    answer: Answer,
    heirs: dict[int, list[tuple[int, Mode]]],
    voices: np.ndarray,
) -> Answer:
    """A guide goes to the voice that has the part of its former voice nearest to its middle."""
    origins = np.flatnonzero(result._voice_and_order["voice"] == answer.voice)
    candidates = [own for origin in origins.tolist() for own in heirs.get(origin, [])]
    if answer.guide is None or not candidates:
        return answer._replace(voice=None)
    middle = round(np.median(answer.guide.times) * result.fs)
    position, _ = min(candidates, key=lambda own: _distance(own[1], middle))
    return answer._replace(voice=int(voices[position]))
