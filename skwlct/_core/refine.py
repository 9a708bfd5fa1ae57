"""The joint fit of amplitudes and phases to the samples.

A new track is first *locked* to the signal by a linear fit of a complex envelope on its carrier,
which has no false minima. Gauss-Newton steps follow, each with the smoothness chosen anew.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .baseband import Baseband, demodulate
from .joint import Envelope, solve_jointly
from .model import Model, phasor
from .smoothing import Smooth, smooth, smoothest
from .spline import Knots, Spline
from .track import Track

_AMPLITUDE_ORDERS = (1, 2, 3, 4)
_PHASE_ORDERS = (2, 3, 4, 5)
_LOCK_CUTOFF = 0.9  # Radians per window width.
_KNOT_CUTOFF = 1.1  # Radians per knot at which a spline has just the knots that it needs.
_EXACT = 1e-12  # Noise variance, over the mode's power, at which a fit counts as exact.


class Fit:
    """Modes that are fitted together, and the residual that they leave, which is kept current."""

    def __init__(self, residual: np.ndarray, models: Sequence[Model] = ()) -> None:
        self.residual = residual
        self.real = not np.iscomplexobj(residual)
        self.models = list(models)
        self._carriers = [model.carrier() for model in models]

    def lock(self, tracks: Sequence[Track]) -> None:
        """Add a mode for each track."""
        stride = self._stride([track.width for track in tracks])
        envelopes = [self._linearise(k, stride, None)[0] for k in range(len(self.models))]
        phases = [track.phase() for track in tracks]
        for track, phase in zip(tracks, phases, strict=True):
            carrier = phasor(phase(np.arange(track.start, track.stop, dtype=float)))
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
            times, counts = envelope.band.times, envelope.band.counts
            found = in_phase.spline(times) + 1j * quadrature.spline(times)
            angles = phase(times) + np.unwrap(np.angle(found))
            weights = counts * (abs(found) ** 2 + 1e-6 * np.mean(abs(found) ** 2) + 1e-30)
            knots, cutoff = phase.knots, 1.2 / track.width
            model = Model(
                track.start,
                track.stop,
                track.width,
                smooth(times, abs(found), counts, knots, order=2, cutoff=cutoff, reach=0),
                smooth(times, angles, weights, knots, order=4, cutoff=1.5 * cutoff),
            )
            self.models.append(model)
            self._carriers.append(model.carrier())
            self.residual[model.start : model.stop] -= model.samples(self.real, self._carriers[-1])

    def converge(self, steps: int, finest: float) -> bool:
        """Take steps until the modes settle, with knots at least ``finest`` widths apart."""
        for _ in range(steps):
            if not self.models:
                break
            stride = self._stride()
            linear = [self._linearise(k, stride, finest) for k in range(len(self.models))]
            solved = solve_jointly([envelope for envelope, _ in linear], self.real, damping=1e-9)
            settled = True
            for k, (amplitude, phase) in enumerate(solved):
                noise = linear[k][1]
                model = replace(self.models[k], amplitude=amplitude, phase=phase, noise=noise)
                settled &= self._put(k, model) < 0.1 * noise * (model.freedom + 5)
            if settled:
                return True
        return False

    def replace(self, k: int, model: Model | None) -> None:
        """Exchange a mode for another, or drop it."""
        old = self.models[k]
        self.residual[old.start : old.stop] += old.samples(self.real, self._carriers[k])
        if model is None:
            del self.models[k], self._carriers[k]
        else:
            self.models[k], self._carriers[k] = model, model.carrier()
            self.residual[model.start : model.stop] -= model.samples(self.real, self._carriers[k])

    def _put(self, k: int, model: Model) -> float:
        """Exchange a mode for one of the same span; return the energy of the change."""
        change = self.models[k].samples(self.real, self._carriers[k])
        self.models[k], self._carriers[k] = model, model.carrier()
        change -= model.samples(self.real, self._carriers[k])
        self.residual[model.start : model.stop] += change
        return (2 if self.real else 1) * np.vdot(change, change).real

    def _stride(self, widths: Sequence[float] = ()) -> int:
        scales = [*widths]
        for model in self.models:
            steps = (model.amplitude.spline.knots.step, model.phase.spline.knots.step)
            scales += [model.width, *steps, (model.stop - model.start) / 8]
        return max(1, int(min(scales) / 6))

    def _linearise(self, k: int, stride: int, finest: float | None) -> tuple[Envelope, float]:
        """A mode's part in the next step, and its noise; with ``finest``, newly smoothed."""
        model = self.models[k]
        band = demodulate(self.residual, self._carriers[k], model.start, stride)
        times, counts = band.times, band.counts
        amplitude, phase = model.amplitude.spline(times), model.phase.spline(times)
        if finest is None:
            curves = (model.amplitude, model.phase)
            return Envelope(band, curves, amplitude, 0j * counts), model.noise
        power = np.average(amplitude**2, weights=counts) + 1e-30
        noise = max(_noise_beside(model, band), _EXACT * power)
        rest = band.sums / counts
        lever = amplitude**2 + 1e-6 * power
        closest = max(finest * model.width, 2 * stride, 4.0 if self.real else 3.0)
        length = np.sqrt(model.width * (model.stop - model.start))
        curves = (
            smoothest(
                times,
                amplitude + rest.real,
                counts,
                _knots_for(model.amplitude, model, closest),
                orders=_AMPLITUDE_ORDERS,
                variance=noise / 2,
                size=np.sqrt(power),
                length=length,
                reach=0,
            ),
            smoothest(
                times,
                phase + amplitude * rest.imag / lever,
                counts * lever,
                _knots_for(model.phase, model, closest),
                orders=_PHASE_ORDERS,
                variance=noise / 2,
                size=2 * np.pi,
                length=length,
                reach=2,
            ),
        )
        shift = curves[0].spline(times) - amplitude
        shift = shift + 1j * amplitude * (curves[1].spline(times) - phase)
        return Envelope(band, curves, amplitude, shift), noise


def _knots_for(curve: Smooth, model: Model, closest: float) -> Knots:
    """Knots to suit the stiffness last chosen: enough to follow it, too few to ill-condition it."""
    step = curve.spline.knots.step
    wanted = np.clip(_KNOT_CUTOFF / curve.cutoff, step / 2, 4 * step)
    if 0.7 < wanted / step < 1.6:
        wanted = step
    return Knots.over(model.start, model.stop, max(wanted, closest))


def _noise_beside(model: Model, band: Baseband) -> float:
    """The residual's density around the mode, allowing for what the fit has absorbed."""
    steps = (model.amplitude.spline.knots.step, model.phase.spline.knots.step)
    blocks = max(1, round(min(model.width / 3, min(steps) / 2) / band.stride))
    edges = np.arange(0, len(band.sums), blocks)
    sums, counts = np.add.reduceat(band.sums, edges), np.add.reduceat(band.counts, edges)
    # Triangles overlap, so a run of them passes less white noise than a box of the same weight.
    passed = 1 - (1 - band.stride**-2) / (3 * blocks)
    unexplained = max(passed - model.freedom / (2 * len(edges)), 0.2)
    return float(np.mean(abs(sums) ** 2 / counts)) / unexplained
