"""From the core's samples at unit level to seconds, Hz and the signal's own unit."""

import math
from collections.abc import Iterator

import numpy as np

from .._decomposition import CROSSING, Answer, Decomposition, Line, Mode
from .._numerics.level import to_unit_level, unit_level
from .._separation.interface import Component, Separation
from .._voice import labelled
from .guides import Guides

_CONSTANT = 1e-28  # The variance at unit level that rounding leaves of a constant.
_BLOCK = 1 << 16  # Samples converted at a time, so that no temporary is as long as the signal.


def window_width(fs: float, alpha: float) -> float:
    """The window's standard deviation in samples."""
    return fs / math.sqrt(2 * math.pi * alpha)


def to_decomposition(
    separation: Separation,
    x: np.ndarray,
    *,
    scale: np.ndarray | float,
    fs: float,
    kind: int,
    alpha: float,
    max_chirprate: float,
    guides: Guides = (),
) -> Decomposition:
    """Express the separation of ``x / scale`` in the user's units and precision.

    The separation is used up: its arrays are rescaled in place, as copies would double the memory.
    """
    if fs**2 < 1e12 * float(np.finfo(x.dtype).tiny):
        raise ValueError(
            f"At fs={fs:g} chirprates vanish in {x.dtype}. Pass the signal in double precision, or "
            "change the unit of fs."
        )
    try:
        with np.errstate(over="raise", under="ignore"):
            residual = np.array(x)
            waveforms = [_waveform(part, scale, x.dtype) for part in separation.components]
            for part, waveform in zip(separation.components, waveforms, strict=True):
                residual[..., part.ridge.start : part.ridge.stop] -= waveform
            count = np.maximum(np.count_nonzero(~np.isnan(x), axis=-1, keepdims=True), 1)
            blocks = _unit_blocks(residual, scale)
            offset = sum(np.nansum(block, axis=-1, keepdims=True) for block in blocks) / count
            total = _energy(x, scale, offset)
            total[total < _CONSTANT * count.ravel()] = 0
            modes = tuple(
                _mode(part, waveform, scale, fs, total)
                for part, waveform in zip(separation.components, waveforms, strict=True)
            )
    except FloatingPointError as error:
        raise ValueError(
            f"The modes' amplitudes or chirprates overflow {x.dtype}. Pass the signal in double "
            "precision, or change the unit of the samples or of fs."
        ) from error
    crossings = [
        (
            crossing.time / fs,
            crossing.frequency * fs,
            crossing.first,
            crossing.second,
            crossing.margin,
        )
        for crossing in separation.crossings
    ]
    line = separation.line
    labels = labelled([(part.voice, part.order) for part in separation.components])
    voices = {guide: int(labels["voice"][mode]) for guide, mode in separation.guided.items()}
    with np.errstate(over="ignore"):  # A singular system is infinitely ill-conditioned.
        condition = separation.condition.astype(x.real.dtype, copy=False)
    return Decomposition(
        modes=modes,
        residual=residual,
        fs=fs,
        kind=int(kind),
        alpha=float(alpha),
        max_chirprate=float(max_chirprate),
        condition=condition,
        _crossings=np.sort(np.array(crossings, CROSSING), order="time"),
        _labels=labels,
        _guides=tuple(Answer(own, voices.get(k)) for k, own in enumerate(guides)),
        _line=Line(line.start / fs, line.stop / fs, line.frequency * fs, line.is_untried)
        if line
        else None,
    )


def explained_share(x: np.ndarray, estimate: np.ndarray) -> float:
    """The share of the variance of ``x`` that an estimate explains; 1 if there is none."""
    if x.ndim > 1:
        heard = (pair for pair in zip(x, estimate, strict=True) if not np.isnan(pair[0]).all())
        return float(np.mean([explained_share(*pair) for pair in heard]))
    scale = unit_level(x)
    x, estimate = (to_unit_level(each[~np.isnan(x)], scale) for each in (x, estimate))
    return float(1 - np.var(x - estimate) / np.var(x)) if (x != x[0]).any() else 1.0


def _waveform(component: Component, scale: np.ndarray | float, dtype: np.dtype) -> np.ndarray:
    waveform = np.empty(component.phase.shape, dtype)
    for start in range(0, waveform.shape[-1], _BLOCK):
        block = np.s_[..., start : start + _BLOCK]
        phase = component.phase[block]
        carrier = np.exp(1j * phase) if dtype.kind == "c" else np.cos(phase)
        waveform[block] = scale * component.amplitude[block] * carrier
    return waveform


def _mode(
    component: Component,
    waveform: np.ndarray,
    scale: np.ndarray | float,
    fs: float,
    total_energy: np.ndarray,
) -> Mode:
    def rescaled(values: np.ndarray, factor: np.ndarray | float) -> np.ndarray:
        values *= factor
        return values.astype(waveform.real.dtype, copy=False)

    energy = _energy(waveform, scale)
    # The residual cannot be measured below the rounding of the samples.
    rounding = float(np.finfo(waveform.dtype).eps) ** 2
    snrs = np.maximum(energy / waveform.shape[-1], rounding) / np.maximum(component.noise, rounding)
    shares = energy[total_energy > 0] / total_energy[total_energy > 0]
    errors = component.errors
    return Mode(
        start=int(component.ridge.start),
        fs=fs,
        signal=waveform,
        amplitude=rescaled(component.amplitude, scale),
        phase=component.phase,
        frequency=rescaled(component.ridge.frequency, fs),
        chirprate=rescaled(component.ridge.rate, fs**2),
        energy_share=float(shares.mean()) if len(shares) else 0.0,
        snr_db=float(10 * np.log10(snrs.sum())),
        clipped=bool(component.clipped),
        _errors=None
        if errors is None
        else np.array([errors[0] - component.ridge.start, fs * errors[1]]),
    )


def _energy(x: np.ndarray, scale: np.ndarray | float, offset: np.ndarray | float = 0) -> np.ndarray:
    """Each channel's sum of squares at unit level, where it can neither overflow nor vanish."""
    sums = (np.nansum(np.abs(block - offset) ** 2, axis=-1) for block in _unit_blocks(x, scale))
    return np.atleast_1d(sum(sums))


def _unit_blocks(x: np.ndarray, scale: np.ndarray | float) -> Iterator[np.ndarray]:
    starts = range(0, x.shape[-1], _BLOCK)
    return (to_unit_level(x[..., start : start + _BLOCK], scale) for start in starts)
