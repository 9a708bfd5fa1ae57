"""From the core's samples at unit level to seconds, Hz and the signal's own unit."""

import math
from collections.abc import Iterator

import numpy as np

from .._decomposition import CROSSING, Decomposition, Line, Mode
from .._numerics.level import to_unit_level, unit_level
from .._separation.interface import Component, Separation
from .._voice import labelled

_BLOCK = 1 << 16  # Samples converted at a time, so that no temporary is as long as the signal.


def window_width(fs: float, alpha: float) -> float:
    """The window's standard deviation in samples."""
    return fs / math.sqrt(2 * math.pi * alpha)


def to_decomposition(
    separation: Separation,
    x: np.ndarray,
    *,
    scale: float,
    fs: float,
    kind: int,
    alpha: float,
    max_chirprate: float,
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
                residual[part.ridge.start : part.ridge.stop] -= waveform
            count = len(x) - np.count_nonzero(np.isnan(x))
            offset = sum(np.nansum(block) for block in _unit_blocks(residual, scale)) / count
            total = _energy(x, scale, offset)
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
        _labels=labelled([(part.voice, part.order) for part in separation.components]),
        _line=Line(line.start / fs, line.stop / fs, line.frequency * fs, line.is_untried)
        if line
        else None,
    )


def explained_share(x: np.ndarray, estimate: np.ndarray) -> float:
    """The share of the variance of ``x`` that an estimate explains; 1 if there is none."""
    scale = unit_level(x)
    x, estimate = (to_unit_level(each[~np.isnan(x)], scale) for each in (x, estimate))
    return float(1 - np.var(x - estimate) / np.var(x)) if (x != x[0]).any() else 1.0


def _waveform(component: Component, scale: float, dtype: np.dtype) -> np.ndarray:
    waveform = np.empty(len(component.phase), dtype)
    for start in range(0, len(waveform), _BLOCK):
        block = slice(start, start + _BLOCK)
        phase = component.phase[block]
        carrier = np.exp(1j * phase) if dtype.kind == "c" else np.cos(phase)
        waveform[block] = scale * component.amplitude[block] * carrier
    return waveform


def _mode(
    component: Component, waveform: np.ndarray, scale: float, fs: float, total_energy: float
) -> Mode:
    def rescaled(values: np.ndarray, factor: float) -> np.ndarray:
        values *= factor
        return values.astype(waveform.real.dtype, copy=False)

    energy = _energy(waveform, scale)
    # The residual cannot be measured below the rounding of the samples.
    rounding = float(np.finfo(waveform.dtype).eps) ** 2
    snr = max(energy / len(waveform), rounding) / max(component.noise, rounding)
    return Mode(
        start=int(component.ridge.start),
        fs=fs,
        signal=waveform,
        amplitude=rescaled(component.amplitude, scale),
        phase=component.phase,
        frequency=rescaled(component.ridge.frequency, fs),
        chirprate=rescaled(component.ridge.rate, fs**2),
        energy_share=energy / total_energy if total_energy else 0.0,
        snr_db=float(10 * np.log10(snr)),
        clipped=bool(component.clipped),
    )


def _energy(x: np.ndarray, scale: float, offset: complex = 0) -> float:
    """The sum of squares at unit level, where it can neither overflow nor vanish."""
    return float(sum(np.nansum(np.abs(block - offset) ** 2) for block in _unit_blocks(x, scale)))


def _unit_blocks(x: np.ndarray, scale: float) -> Iterator[np.ndarray]:
    return (to_unit_level(x[start : start + _BLOCK], scale) for start in range(0, len(x), _BLOCK))
