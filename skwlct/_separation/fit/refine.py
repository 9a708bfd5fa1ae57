"""The joint fit of amplitudes and phases to the samples.

A new track is first *locked* to the signal by a linear fit of a complex envelope on its carrier,
which has no false minima. Gauss-Newton steps follow, each with the smoothness chosen anew.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import scipy.fft
from scipy.ndimage import uniform_filter1d

from ..._numerics.phasor import phasor
from ..._numerics.smoothing import Prior, Samples, Smooth, smooth, smoothest
from ..._numerics.spline import Knots, Spline
from ..model import Model
from ..track import Track
from .baseband import Baseband, demodulate, noise_levels
from .joint import Envelope, solve_jointly

_AMPLITUDE_ORDERS = (1, 2, 3, 4)
_PHASE_ORDERS = (2, 3, 4, 5)
_LOCK_CUTOFF = 0.9  # Radians per window width.
_KNOT_CUTOFF = 1.1  # Radians per knot at which a spline has just the knots that it needs.
_CLOSEST = 4.0  # Samples between knots.
_SETTLED = 0.3  # A step this small, over the error that the noise causes anyway, is the last.
_LINES = 4.0  # Mean over median of a spectrum that has lines in it.
_SOFT = 0.15  # Of a mode's mean power.
_EXACT = 1e-12  # Noise variance, over the mode's power, at which a fit counts as exact.


class Fit:
    """Modes that are fitted together, and the residual that they leave, which is kept current."""

    def __init__(self, residual: np.ndarray, models: Sequence[Model] = ()) -> None:
        self.residual = residual
        self.real = not np.iscomplexobj(residual)
        self.models = list(models)
        self._rendered = [model.render(self.real) for model in models]

    def lock(self, tracks: Sequence[Track]) -> None:
        """Add a mode for each track."""
        stride = self._stride([track.width for track in tracks])
        envelopes = [self._linearise(k, stride, None) for k in range(len(self.models))]
        phases = [track.phase() for track in tracks]
        for track, phase in zip(tracks, phases, strict=True):
            carrier = phasor(phase.sampled(track.start, track.stop))
            band = demodulate(self.residual, carrier, track.start, stride)
            knots, cutoff = phase.knots, _LOCK_CUTOFF / track.width
            strength = knots.step * (cutoff * knots.step) ** -4
            flat = Smooth(Spline(knots, np.zeros(knots.size)), 2, strength, cutoff)
            ones = np.ones(len(band.times))
            envelopes.append(Envelope(band, (flat, flat), ones, 0j * ones))
        solved = solve_jointly(envelopes, self.real, damping=1e-3)
        known = len(self.models)
        for k in range(known):
            self._put(k, replace(self.models[k], amplitude=solved[k][0], phase=solved[k][1]))
        new = zip(tracks, phases, envelopes[known:], solved[known:], strict=True)
        for track, phase, envelope, (in_phase, quadrature) in new:
            band, cutoff = envelope.band, 1.2 / track.width
            found = in_phase.spline(band.times) + 1j * quadrature.spline(band.times)
            model = _from_envelope(track, band, found, phase(band.times), phase.knots, cutoff)
            self.models.append(model)
            self._rendered.append(model.render(self.real))
            self.residual[model.start : model.stop] -= self._rendered[-1][0]

    def converge(self, steps: int, finest: float) -> bool:
        """Take steps until the modes settle, with knots at least ``finest`` widths apart."""
        for _ in range(steps):
            if not self.models:
                break
            stride = self._stride()
            linear = [self._linearise(k, stride, finest) for k in range(len(self.models))]
            solved = solve_jointly(linear, self.real, damping=1e-9)
            if not all(_is_sane(e, s) for e, s in zip(linear, solved, strict=True)):
                return True
            settled = True
            for k, (amplitude, phase) in enumerate(solved):
                model = replace(self.models[k], amplitude=amplitude, phase=phase)
                settled &= self._put(k, model) < _SETTLED * model.noise * (model.freedom + 5)
            if settled:
                return True
        return False

    def loosen(self, finest: float) -> None:
        """Start again from close knots where the residual beside a mode has lines in it.

        A steady tremolo is beyond a fit that grows more flexible step by step: until the fit can
        follow it whole, it only looks like noise.
        """
        for k, model in enumerate(self.models):
            step = max(finest * model.width, _CLOSEST)
            band = demodulate(
                self.residual, self._rendered[k][1], model.start, max(int(step / 2), 1)
            )
            spectrum = (
                abs(scipy.fft.fft(band.sums, 2 * scipy.fft.next_fast_len(len(band.sums)))) ** 2
            )
            reachable = spectrum[abs(scipy.fft.fftfreq(len(spectrum))) < 0.2]
            # A residual that rivals the mode is another sound, not its tremolo.
            slight = np.sum(abs(band.sums) ** 2 / band.counts) < 0.3 * model.track.energy
            if slight and len(band.sums) > 32 and reachable.mean() > _LINES * np.median(reachable):
                knots = Knots.over(model.start, model.stop, step)
                amplitude, phase = (
                    model.amplitude.spline(band.times),
                    model.phase.spline(band.times),
                )
                envelope = amplitude + band.sums / band.counts
                self._put(k, _from_envelope(model, band, envelope, phase, knots, 2.5 / knots.step))

    def total(self) -> np.ndarray:
        """The modes plus the residual."""
        total = self.residual.copy()
        for model, (samples, _) in zip(self.models, self._rendered, strict=True):
            total[model.start : model.stop] += samples
        return total

    def replace(self, k: int, model: Model | None) -> None:
        """Exchange a mode for another, or drop it."""
        old = self.models[k]
        self.residual[old.start : old.stop] += self._rendered[k][0]
        if model is None:
            del self.models[k], self._rendered[k]
        else:
            self.models[k], self._rendered[k] = model, model.render(self.real)
            self.residual[model.start : model.stop] -= self._rendered[k][0]

    def _put(self, k: int, model: Model) -> float:
        """Exchange a mode for one of the same span; return the energy of the change."""
        change = self._rendered[k][0]
        self.models[k], self._rendered[k] = model, model.render(self.real)
        change -= self._rendered[k][0]
        self.residual[model.start : model.stop] += change
        return (2 if self.real else 1) * np.vdot(change, change).real

    def _stride(self, widths: Sequence[float] = ()) -> int:
        scales = [*widths]
        for model in self.models:
            steps = (model.amplitude.spline.knots.step, model.phase.spline.knots.step)
            scales += [model.width, *steps, (model.stop - model.start) / 8]
        return max(1, int(min(scales) / 4))

    def _linearise(self, k: int, stride: int, finest: float | None) -> Envelope:
        """A mode's part in the next step, and its noise; with ``finest``, newly smoothed."""
        model = self.models[k]
        band = demodulate(self.residual, self._rendered[k][1], model.start, stride)
        times, counts = band.times, band.counts
        amplitude, phase = model.amplitude.spline(times), model.phase.spline(times)
        if finest is None:
            curves = (model.amplitude, model.phase)
            return Envelope(band, curves, amplitude, 0j * counts)
        power = amplitude**2 @ counts / (model.stop - model.start) + 1e-30
        noise, calm = (max(level, _EXACT * power) for level in _noise_beside(model, band))
        self.models[k] = replace(model, noise=noise, calm=calm)
        rest = band.sums / counts
        relief = _relief(model, band, amplitude**2 / power, noise)
        weights = counts if relief is None else counts / relief
        lever = amplitude**2 + 1e-6 * power
        closest = max(finest * model.width, 2 * stride, _CLOSEST)
        length = np.sqrt(model.width * (model.stop - model.start))
        curves = (
            smoothest(
                Samples(times, amplitude + rest.real, weights),
                _knots_for(model.amplitude, model, closest),
                model.amplitude,
                Prior(_AMPLITUDE_ORDERS, np.sqrt(power), length),
                noise / 2,
            ),
            smoothest(
                Samples(times, phase + amplitude * rest.imag / lever, weights * lever),
                _knots_for(model.phase, model, closest),
                model.phase,
                Prior(_PHASE_ORDERS, 2 * np.pi, length),
                noise / 2,
            ),
        )
        shift = curves[0].spline(times) - amplitude
        shift = shift + 1j * amplitude * (curves[1].spline(times) - phase)
        return Envelope(band, curves, amplitude, shift, relief)


def _from_envelope(
    place: Track | Model,
    band: Baseband,
    envelope: np.ndarray,
    carrier_phase: np.ndarray,
    knots: Knots,
    cutoff: float,
) -> Model:
    """Smooth curves for the amplitude and phase of a complex envelope on its carrier."""
    amplitude = abs(envelope)
    phase = carrier_phase + np.unwrap(np.angle(envelope))
    # Against the level near by, so that a soft stretch is smoothed no more than a loud one.
    around = uniform_filter1d(amplitude**2, int(12 * place.width / band.stride) | 1)
    weights = band.counts * (amplitude**2 / (around + 1e-3 * around.mean() + 1e-30) + 1e-6)
    return Model(
        place.start,
        place.stop,
        place.width,
        smooth(Samples(band.times, amplitude, band.counts), knots, order=2, cutoff=cutoff, reach=0),
        smooth(Samples(band.times, phase, weights), knots, order=4, cutoff=1.5 * cutoff),
    )


def _relief(model: Model, band: Baseband, power: np.ndarray, noise: float) -> np.ndarray | None:
    """The noise at each block over its mean, where mode and noise are both well under their means.

    Much of the noise beside a voice is its own breath. Its soft stretches would be smoothed away
    if they had to stand the noise of the loud ones.
    """
    if power.min() > _SOFT:
        return None
    local = np.maximum(2.5 * abs(band.sums) ** 2 / (band.counts * noise), power / _SOFT)
    return np.clip(uniform_filter1d(local, int(6 * model.width / band.stride) | 1), 0.003, 1)


def _is_sane(envelope: Envelope, curves: tuple[Smooth, Smooth]) -> bool:
    """Whether a step stays near enough for the linear model behind it to mean anything."""
    band = envelope.band
    amplitude = curves[0].spline(band.times)
    limit = 10 * (abs(envelope.lever).max() + abs(band.sums / band.counts).max())
    return bool(abs(amplitude).max() <= limit and np.isfinite(curves[1].spline.coefs).all())


def _knots_for(curve: Smooth, model: Model, closest: float) -> Knots:
    """Knots to suit the stiffness last chosen: enough to follow it, too few to ill-condition it."""
    step = curve.spline.knots.step
    wanted = min(max(_KNOT_CUTOFF / curve.cutoff, step / 2), 4 * step)
    if 0.7 < wanted / step < 1.6:
        wanted = step
    return Knots.over(model.start, model.stop, max(wanted, closest))


def _noise_beside(model: Model, band: Baseband) -> tuple[float, float]:
    """Judged over a band wider than any that the mode's curves can absorb."""
    steps = (model.amplitude.spline.knots.step, model.phase.spline.knots.step)
    return noise_levels(band, min(model.width / 3, min(steps) / 2), model.freedom)
