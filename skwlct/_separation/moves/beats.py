"""Part a partial that beats: its close knots have swallowed a second mode, leaving no residual."""

from collections.abc import Iterator

import numpy as np
import scipy.fft
from scipy.signal import find_peaks

from ..model.knots import BEND, FREQ, WANDER, spread, values_of
from ..model.partial import Partial
from ..model.scene import Scene
from ..score.trial import Move
from .add import neighbours
from .site import Site, loudest_point

_FEWEST = 6.0  # Free values, below which an envelope cannot beat.
_LONGEST = 2**11  # Knots; a beat does not keep its pace for longer.
_DISTINCT = 10.0  # A second line over the dip that parts it from the first, and over its mirror.
_WEIGHTY = 0.01  # Its least height, over the first's.
_STEP = 0.7  # Beats per interval for the two new partials, so that neither can reach the other.


def beat_sites(scene: Scene, partial: Partial) -> Iterator[Site]:
    if partial.extent.freedom > _FEWEST and len(partial.knots) < _LONGEST:
        yield Site(
            partial.energy / 4, partial.start, partial.stop, [loudest_point(partial)], _offer
        )


def _offer(scene: Scene, members: list[Partial], site: Site) -> Move | None:
    [partial] = members
    even = partial.resampled(
        spread(partial.start, partial.stop, np.sort(partial.steps)[len(partial.steps) // 5])
    )
    # A beat sways the carrier too, so the envelope is taken about a plain one.
    plain = np.polynomial.Polynomial.fit(
        even.times, even.freqs, 2, w=np.sqrt(even.amplitudes) + 1e-9
    )
    knots = even.knots.copy()
    knots[:, FREQ] = plain(even.times)
    envelopes = Partial(knots).envelopes
    size, window = 8 * len(knots), np.hanning(len(knots) + 2)[1:-1] ** 0.25
    power = scipy.fft.fftshift(np.sum(abs(scipy.fft.fft(envelopes * window, size)) ** 2, axis=0))
    offsets = scipy.fft.fftshift(scipy.fft.fftfreq(size, even.step))
    peaks = find_peaks(np.log(power + 1e-30), prominence=np.log(_DISTINCT))[0]
    if len(peaks) < 2:
        return None
    first, second = peaks[np.argsort(-power[peaks])[:2]]
    mirror = power.take(2 * first - second + np.arange(-8, 9), mode="clip").max()
    if power[second] < max(_WEIGHTY * power[first], mirror * _DISTINCT / 3):
        return None
    beat = abs(offsets[second] - offsets[first])
    times = spread(partial.start, partial.stop, _STEP / beat)
    time = site.points[0][0]
    known = (p.freq_at(time) for p in neighbours(scene, partial) if p.start < time < p.stop)
    if len(times) < _FEWEST or any(
        abs(plain(time) + offsets[second] - f) < beat / 4 for f in known
    ):
        return None
    pair = []
    for peak in (first, second):
        knots = partial.resampled(times).knots
        knots[:, FREQ] = scene.possible(plain(times) + offsets[peak])
        values_of(knots)[:] *= np.sqrt(power[peak] / power[first])
        knots[:, [WANDER, BEND]] = 0
        pair.append(Partial(knots).loosened())
    return Move(members, [pair], partial.start, partial.stop)
