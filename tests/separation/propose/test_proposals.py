"""The noise floor, peaks and paths on signals whose answer is known."""

import numpy as np
import pytest
from scipy.signal import freqz, lfilter

from skwlct._separation import main_window
from skwlct._separation.interface import Settings
from skwlct._separation.propose.floor import noise_floor
from skwlct._separation.propose.peaks import Bars, _greatest_first, find_peaks
from skwlct._separation.propose.scan import Scan
from skwlct._separation.propose.windows import Look, Windows

TIMES = np.arange(8000)
FIRST_LOOK = Look(turn=0, least=1e-9, faint=0.0, is_thin=False)


def chirp(freq, rate):
    """With this frequency in the middle."""
    lags = TIMES - 4000
    return np.exp(2j * np.pi * (freq * lags + rate * lags**2 / 2))


def floor_of(signal):
    scan = Scan(32, (0, 0.5), True)
    power = scan.steady_power(scan.spectra(signal[None], range(128, 7872, 32)))
    return scan.freqs, noise_floor(power, scan.freqs, 1e-12)


def test_floor_follows_coloured_noise_and_ignores_modes():
    noise = lfilter([1], [1, -0.9], np.random.default_rng(0).standard_normal(8000))
    freqs, floor = floor_of(noise + 10 * (chirp(0.3, 0) + chirp(0.2, 3e-5)).real)
    truth = abs(freqz([1], [1, -0.9], freqs, fs=1)[1]) ** 2
    assert abs(10 * np.log10(np.median(floor, axis=0) / truth))[2:-2].max() < 2.5


def test_floor_rises_under_a_burst():
    noise = np.random.default_rng(1).standard_normal(8000) * np.where(
        abs(TIMES - 4000) < 200, 10, 1
    )
    level = np.median(floor_of(noise)[1], axis=1)
    assert level[len(level) // 2] > 30 * np.median(level)


def test_two_chirps_give_two_peaks_and_no_ghost():
    scan = Scan(64, (-0.5, 0.5), False)
    truth = [(0.1003, 2.3 * scan.alpha), (0.1601, -6.6 * scan.alpha)]
    spectra = scan.spectra(sum(chirp(*point) for point in truth)[None], range(4000, 4001))
    floor = np.full((1, len(scan.freqs)), 1e-2, np.float32)
    peaks = scan.peaks(spectra, scan.steady_power(spectra), floor, scan.rates(20 * scan.alpha, 1.0))
    np.testing.assert_allclose(peaks.freqs, [0.1003, 0.1601], atol=0.1 / scan.n_fft)
    np.testing.assert_allclose(peaks.rates, [rate for _, rate in truth], atol=0.2 * scan.alpha)


@pytest.mark.parametrize("resolutions", [0, 8, -20])
def test_passing_over_empty_bands_loses_no_chirp_that_is_loud_enough(resolutions):
    scan = Scan(64, (-0.5, 0.5), False)
    freqs = np.arange(-0.4, 0.4, 0.013)
    for freq in freqs:
        spectra = scan.spectra(chirp(freq, resolutions * scan.alpha)[None], range(4000, 4001))
        steady = scan.steady_power(spectra)
        floor, rates = np.full_like(steady, 1e-2), scan.rates(24 * scan.alpha, 2.0)
        # A unit chirp gathers the square of its window's sum.
        peaks = scan.peaks(spectra, steady, floor, rates, least=0.8 * 2 * np.sqrt(np.pi) * 64)
        assert peaks.freqs == pytest.approx([freq], abs=0.3 / scan.n_fft)


def test_a_path_follows_a_chirp_under_the_noise():
    signal = 0.7 * chirp(0.25, 4e-5).real + np.random.default_rng(2).standard_normal(8000)
    tracks = Windows(8000, (0, 0.5), 128).tracks(signal[None], FIRST_LOOK)
    track = max(tracks, key=lambda track: track.energy)
    assert (track.start, track.stop) == (0, 8000)
    misses = track.freqs - 0.25 - 4e-5 * (track.times - 4000)
    assert np.median(abs(misses)) < 1 / (2 * np.pi * 128) / 3
    assert track.energy == pytest.approx(0.7**2 * 8000, rel=0.25)


def test_a_path_goes_on_past_half_the_sampling_rate():
    tracks = Windows(8000, (-0.5, 0.5), 64).tracks(chirp(0.5, 2e-5)[None], FIRST_LOOK)
    track = max(tracks, key=lambda track: track.energy)
    assert (track.start, track.stop) == (0, 8000)
    np.testing.assert_allclose(track.freqs, 0.5 + 2e-5 * (track.times - 4000), atol=2e-3)


def test_a_faster_vibrato_gets_a_shorter_window():
    def width(period):
        signal = np.cos(1.5 * TIMES + 0.1 * period * np.sin(2 * np.pi * TIMES / period))
        return main_window(signal, Settings())[0]

    assert width(300) <= width(5000) / 4


@pytest.mark.parametrize("count", [0, 1, 2, 3, 7, 500])
def test_peaks_are_ranked_as_numpy_would(count):
    values = np.random.default_rng(count).random(count)
    assert _greatest_first(values).tolist() == np.argsort(-values).tolist()


@pytest.mark.parametrize("n_rates", [3, 4, 5])
@pytest.mark.parametrize("n_freqs", [3, 8, 9, 10, 17, 70])
def test_a_lone_peak_is_found_in_every_cell_but_those_at_the_edges_of_the_band(n_rates, n_freqs):
    cells = n_rates * n_freqs
    power = (1 + 9 * np.eye(cells, dtype=np.float32)).reshape(cells, n_rates, n_freqs)
    freqs, rates = np.arange(n_freqs) / 200, np.arange(n_rates) * 1e-4
    floor = np.ones((cells, n_freqs), np.float32)
    peaks = find_peaks(power, power, floor, freqs, rates, -1e-4 - 1j * rates, 0, Bars(1e-5))
    rows, columns = np.divmod(np.arange(cells), n_freqs)
    inside = np.flatnonzero((columns > 0) & (columns < n_freqs - 1))
    assert peaks.frames.tolist() == inside.tolist()
    assert peaks.freqs == pytest.approx(freqs[columns[inside]])
    assert peaks.rates == pytest.approx(rates[rows[inside]])
