"""The joint fit of amplitudes and phases to the samples.

Gauss-Newton steps, each with the smoothness of every curve chosen anew by its evidence.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ..._numerics.smoothing import Prior, Samples, Smooth, smoothest
from ..._numerics.spline import Knots
from ..model.knots import CLOSEST
from .baseband import Baseband, demodulate, noise_levels
from .curves import Curves
from .joint import Envelope, solve_jointly
from .span import respan, restart

_AMPLITUDE_ORDERS = (1, 2, 3, 4)
_PHASE_ORDERS = (2, 3, 4, 5)
_STEPS = 3  # Before the spans are set, and again after.
_FINEST = 0.3  # Widths between knots.
_KNOT_CUTOFF = 1.1  # Radians per knot at which a spline has just the knots that it needs.
_SETTLED = 0.3  # A step this small, over the error that the noise causes anyway, is the last.
_RESOLVED = 0.25  # Widths over which the envelope is smoothed when its phase is unwrapped anew.
_EXACT = 1e-12  # Noise variance, over the mode's power, at which a fit counts as exact.


class Fit:
    """Modes that are fitted together, and the residual that they leave, which is kept current.

    The residual is multiplied by ``gains``, the square roots of the samples' weights.
    """

    def __init__(
        self, residual: np.ndarray, gains: np.ndarray, modes: Sequence[Curves] = ()
    ) -> None:
        self.residual, self.modes = residual, list(modes)
        self._real, self._gains = not np.iscomplexobj(residual), gains
        self._rendered = [mode.render(self._real, gains) for mode in modes]

    @property
    def noise(self) -> float:
        """The mean of that beside the modes."""
        return float(np.mean([mode.noise for mode in self.modes]))

    def add(self, mode: Curves) -> None:
        """Take one more mode out of the residual."""
        self.modes.append(mode)
        self._rendered.append(mode.render(self._real, self._gains))
        self.residual[mode.start : mode.stop] -= self._rendered[-1][0]

    def converge(self) -> None:
        self._step_until_settled()
        for start in {mode.start for mode in self.modes}:
            together = [k for k, mode in enumerate(self.modes) if mode.start == start]
            if len(together) > 1 and start > 0:
                modes = restart([self.modes[k] for k in together], self.residual, self._gains)
                for k, mode in zip(together, modes, strict=True):
                    self._put(k, mode)
        for k, mode in enumerate(self.modes):
            if (moved := respan(mode, self.residual, self._gains)) is not mode:
                self._put(k, moved)
        self._step_until_settled()

    def unwrapped(self, chosen: Sequence[int]) -> "Fit":
        """Another fit, in which the chosen modes start again from the envelopes that are heard."""
        other, stride = Fit(self.residual.copy(), self._gains, self.modes), self._stride()
        for k in chosen:
            mode = self.modes[k]
            band = demodulate(self.residual, self._rendered[k][1], mode.start, stride)
            envelope = mode.amplitude.spline(band.times) + band.sums / band.counts
            envelope = gaussian_filter1d(envelope, _RESOLVED * mode.width / stride)
            other._put(k, mode.through(band.times, envelope))
        other.converge()
        return other

    def _step_until_settled(self) -> None:
        for _ in range(_STEPS):
            stride = self._stride()
            linear = [self._linearise(k, stride) for k in range(len(self.modes))]
            solved = solve_jointly(linear, self._real)
            if not all(_is_sane(e, s) for e, s in zip(linear, solved, strict=True)):
                return
            settled = True
            for k, (amplitude, phase) in enumerate(solved):
                mode, change = (
                    replace(self.modes[k], amplitude=amplitude, phase=phase),
                    self._rendered[k][0],
                )
                self._put(k, mode)
                change -= self._rendered[k][0]
                energy = (2 if self._real else 1) * np.vdot(change, change).real
                settled &= energy < _SETTLED * mode.noise * (mode.freedom + 5)
            if settled:
                return

    def _put(self, k: int, mode: Curves) -> None:
        old = self.modes[k]
        self.residual[old.start : old.stop] += self._rendered[k][0]
        self.modes[k], self._rendered[k] = mode, mode.render(self._real, self._gains)
        self.residual[mode.start : mode.stop] -= self._rendered[k][0]

    def _stride(self) -> int:
        scales: list[float] = []
        for mode in self.modes:
            steps = (mode.amplitude.spline.knots.step, mode.phase.spline.knots.step)
            scales += [mode.width, *steps, (mode.stop - mode.start) / 8]
        return max(1, int(min(scales) / 4))

    def _linearise(self, k: int, stride: int) -> Envelope:
        """A mode's part in the next step, newly smoothed against the noise beside it."""
        mode = self.modes[k]
        band = demodulate(self.residual, self._rendered[k][1], mode.start, stride)
        times, counts = band.times, band.counts
        amplitude, phase = mode.amplitude.spline(times), mode.phase.spline(times)
        power = amplitude**2 @ counts / counts.sum() + 1e-30
        noise, calm = (max(level, _EXACT * power) for level in _noise_beside(mode, band))
        self.modes[k] = replace(mode, noise=noise, calm=calm)
        rest = band.sums / counts
        lever = amplitude**2 + 1e-6 * power
        closest = max(_FINEST * mode.width, 2 * stride, CLOSEST)
        length = np.sqrt(mode.width * (mode.stop - mode.start))
        curves = (
            smoothest(
                Samples(times, amplitude + rest.real, counts),
                _knots_for(mode.amplitude, mode, closest),
                mode.amplitude,
                Prior(_AMPLITUDE_ORDERS, np.sqrt(power), length),
                noise / 2,
            ),
            smoothest(
                Samples(times, phase + amplitude * rest.imag / lever, counts * lever),
                _knots_for(mode.phase, mode, closest),
                mode.phase,
                Prior(_PHASE_ORDERS, 2 * np.pi, length),
                noise / 2,
            ),
        )
        shift = curves[0].spline(times) - amplitude
        shift = shift + 1j * amplitude * (curves[1].spline(times) - phase)
        return Envelope(band, curves, amplitude, shift)


def _is_sane(envelope: Envelope, curves: tuple[Smooth, Smooth]) -> bool:
    """Whether a step stays near enough for the linear model behind it to mean anything."""
    band = envelope.band
    amplitude = curves[0].spline(band.times)
    limit = 10 * (abs(envelope.lever).max() + abs(band.sums / band.counts).max())
    return bool(abs(amplitude).max() <= limit and np.isfinite(curves[1].spline.coefs).all())


def _knots_for(curve: Smooth, mode: Curves, closest: float) -> Knots:
    """Knots to suit the stiffness last chosen: enough to follow it, too few to ill-condition it."""
    step = curve.spline.knots.step
    wanted = min(max(_KNOT_CUTOFF / curve.cutoff, step / 2), 4 * step)
    if 0.7 < wanted / step < 1.6:
        wanted = step
    return Knots.over(mode.start, mode.stop, max(wanted, closest))


def _noise_beside(mode: Curves, band: Baseband) -> tuple[float, float]:
    """Judged over a band wider than any that the mode's curves can absorb."""
    steps = (mode.amplitude.spline.knots.step, mode.phase.spline.knots.step)
    return noise_levels(band, min(mode.width / 3, min(steps) / 2), mode.freedom)
