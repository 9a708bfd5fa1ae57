import sys
from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline

import skwlct
from skwlct._decomposition import CROSSING
from skwlct._plot import spectrogram
from skwlct._voice import labelled
from skwlct.datasets import paper_signal

X = paper_signal("x")


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    plt.close("all")


def chirps(lines, n_times, fs=1000.0, click_at=None):
    """A decomposition with a mode for each (start, stop, first frequency, chirprate)."""
    modes = []
    for start, stop, frequency, rate in lines:
        t = np.arange(stop - start) / fs
        phase = 2 * np.pi * (frequency * t + rate / 2 * t**2)
        tracks = {"frequency": frequency + rate * t, "chirprate": np.full_like(t, rate)}
        waveform = {"signal": np.cos(phase), "amplitude": np.ones_like(t), "phase": phase}
        quality = {"energy_share": 1 / len(lines), "snr_db": 20.0, "clipped": False}
        modes.append(skwlct.Mode(start=start, fs=fs, **tracks, **waveform, **quality))
    residual = np.zeros(n_times)
    if click_at is not None:
        residual[click_at] = 9
    window = {"kind": 2, "alpha": 1.0, "max_chirprate": 1.0, "condition": np.ones(n_times)}
    return skwlct.Decomposition(
        modes=tuple(modes), residual=residual, fs=fs, _crossings=np.empty(0, CROSSING), **window
    )


def test_tracks_lie_on_the_spectrogram_in_seconds_and_hertz():
    display = chirps([(0, 4000, 100, 20)], 4000).plot()
    tracks, rates, _, residual = display.ax_
    times, freqs = tracks.lines[0].get_data()
    assert_allclose(freqs, 100 + 20 * times)
    assert_allclose(rates.lines[-1].get_ydata(), 20)
    assert (tracks.get_ylabel(), residual.get_xlabel()) == ("Frequency (Hz)", "Time (s)")

    levels = tracks.images[0].get_array()
    _, _, low, high = tracks.images[0].get_extent()
    assert 80 < low < 100 < 180 < high < 200
    row = levels[:, levels.shape[1] // 4].argmax()
    assert low + (row + 0.5) / len(levels) * (high - low) == pytest.approx(120, abs=0.5)


def test_a_voice_has_one_colour_and_one_waveform():
    lines = [(0, 1000, 100, 20), (0, 1000, 170, -50), (0, 1000, 200, 40)]
    result = replace(chirps(lines, 1000), _labels=labelled([(1, 1), (0, 1), (1, 2)]))
    tracks, waveforms = result.plot(panels=["tracks", "waveforms"]).ax_
    first, other, second = (line.get_color() for line in tracks.lines)
    assert first == second != other
    assert [line.get_color() for line in waveforms.lines] == [first, other]


def test_a_long_signal_is_thinned_without_losing_a_click():
    starts = range(0, 400_000, 4000)
    result = chirps([(s, s + 50_000, 100 + s % 190, 1) for s in starts], 450_000, click_at=123_457)
    tracks, _, waveforms, residual = result.plot().ax_
    assert len(tracks.lines) == 100
    assert len(tracks.texts) <= 30
    assert "of 100" in waveforms.get_ylabel()
    times, values = residual.lines[-1].get_data()
    assert len(times) < 5000
    assert (times[values.argmax()], values.max()) == (123.457, 9)
    colours = [line.get_color() for line in tracks.lines]
    assert len(set(colours)) == 10


def test_a_thousand_modes_are_all_drawn_in_a_few_lines():
    result = chirps([(40 * i, 40 * i + 30, 100 + i / 4, 0) for i in range(1000)], 40_000)
    tracks, waveforms = result.plot(panels=["tracks", "waveforms"]).ax_
    assert len(tracks.lines) + len(waveforms.lines) <= 30
    drawn = np.concatenate([line.get_ydata() for line in tracks.lines])
    assert_allclose(np.unique(drawn[~np.isnan(drawn)]), 100 + np.arange(1000) / 4)
    assert np.nanmax([np.nanmax(np.diff(line.get_xdata())) for line in tracks.lines]) < 0.03


@pytest.mark.parametrize("rate", [0, 1e5], ids=["longest window", "shortest window"])
def test_the_backdrop_takes_a_few_transforms_of_the_signal_or_the_screen(monkeypatch, rate):
    sizes = []

    def counted(frames, n_fft):
        sizes.append(len(frames) * n_fft)
        return np.fft.fft(frames, n_fft)

    monkeypatch.setattr(spectrogram, "fft", counted)
    chirps([(0, 5 if rate else 400_000, 50, rate)], 400_000).plot(panels=["tracks"])
    assert 0 < sum(sizes) < 12 * 400_000


@pytest.mark.parametrize(
    ("band", "width"), [((0.2, 0.21), 400), ((-0.4, -0.39), 90), ((0, 0.5), 9)]
)
def test_the_backdrop_is_the_spectrogram_however_far_the_signal_is_thinned(band, width):
    x = np.random.default_rng(0).standard_normal((24_000, 2)) @ [1, 1j]
    found = spectrogram.spectrogram(x, band, width)
    freqs = band[0] + (np.arange(len(found)) + 0.5) * np.ptp(band) / len(found)
    lags = np.arange(-4 * width, 4 * width + 1)
    waves = np.exp(-0.5 * (lags / width) ** 2 - 2j * np.pi * np.outer(freqs, lags))
    columns = np.arange(200, 1300, 50)
    exact = abs(waves @ x[np.add.outer(lags, 16 * columns + 8)])
    shown = found[:, columns] * exact.mean() / found[:, columns].mean()
    assert np.std(shown - exact) < 0.08 * exact.mean()  # A frame may lie half a column off.


def test_among_many_modes_the_faint_ones_do_not_set_the_band():
    result = chirps([*((0, 2000, 50 + 5 * i, 0) for i in range(12)), (0, 2000, 450, 0)], 2000)
    faint = replace(result.modes[-1], energy_share=1e-6)
    (ax,) = replace(result, modes=(*result.modes[:-1], faint)).plot(panels=["tracks"]).ax_
    assert 105 < ax.get_ylim()[1] < 120
    assert ax.texts[-1].get_text() == "bold: the 12 strongest of 13 modes; 1 outside this band"


@pytest.mark.parametrize("n_times", [1, 2, 300])
def test_silence_shows_the_whole_band(n_times):
    display = chirps([], n_times).plot()
    display.figure_.canvas.draw()
    assert display.ax_[0].get_ylim() == (0, 500)


def test_own_axes_band_and_a_title_that_is_no_formula():
    _, ax = plt.subplots()
    title = r"cost_$\oops{$.wav"
    result = chirps([(0, 500, 100, 0)], 500)
    display = result.plot(panels=["tracks"], freq_range=(50, 300), title=title, ax=ax)
    display.figure_.canvas.draw()
    assert (ax.get_title(), ax.get_ylim()) == (title, (50, 300))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"panels": ["phase"]}, "panels"),
        ({"freq_range": (0, 900)}, "freq_range"),
        ({"ax": [0]}, "4 panels"),
    ],
)
def test_decomposition_refusals(options, message):
    with pytest.raises(ValueError, match=message):
        chirps([], 100).plot(**options)


def test_without_matplotlib(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    with pytest.raises(ImportError, match="pip install matplotlib"):
        chirps([], 100).plot()


@pytest.fixture(scope="module")
def cube():
    """Row 1 is the chirp 10 + 12 t Hz."""
    step = skwlct.WLCTTransformer(fs=128, alpha=2, chirprates=np.arange(-20, 21, 2), hop=8)
    return step.fit_transform(X.modes)


@pytest.mark.parametrize(
    ("view", "cut", "x", "y"),
    [
        ("frequency", {}, 1, 22),
        ("chirprate", {}, 2, 12),
        ("slice", {"time": 2}, 34, 12),
        ("slice", {"frequency": 34}, 2, 12),
        ("slice", {"chirprate": 12}, 3, 46),
    ],
)
def test_planes_peak_on_the_chirp(cube, view, cut, x, y):
    mesh = cube.plot(view, signal=1, **cut).ax_.collections[0]
    corners = mesh.get_coordinates()
    centres = (corners[1:, 1:] + corners[:-1, :-1]) / 2
    column = abs(centres[0, :, 0] - x).argmin()
    assert centres[mesh.get_array()[:, column].argmax(), column, 1] == pytest.approx(y, abs=0.5)


def test_two_cuts_give_a_line(cube):
    rates, values = cube.plot("slice", time=1, frequency=42).ax_.lines[0].get_data()
    assert rates[values.argmax()] == -8


def test_the_strongest_points_in_space_lie_on_the_chirp(cube):
    points = cube.plot("3d", signal=1).ax_.collections[0]
    times, freqs, rates = np.array(points._offsets3d)[:, points.get_array() > 0.95]
    assert_allclose(freqs, 10 + 12 * times, atol=1)
    assert_allclose(rates, 12)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"view": "top"}, "view must be"),
        ({"view": "slice"}, "takes one of"),
        ({"time": 1}, "take none"),
        ({"view": "slice", "time": 9}, "outside the cube"),
        ({"signal": 2}, "from 0 to 1"),
    ],
)
def test_cube_refusals(cube, options, message):
    with pytest.raises(ValueError, match=message):
        cube.plot(**options)


def search(grid):
    pipeline = make_pipeline(skwlct.WLCTTransformer(fs=128, alpha=4, max_chirprate=15))
    grid = {f"wlcttransformer__{name}": values for name, values in grid.items()}
    options = {"scoring": skwlct.matched_entropy_scorer, "cv": skwlct.NoSplit()}
    return GridSearchCV(pipeline, grid, **options).fit(X.signal[None])


def test_entropy_curve_leaves_out_auto():
    found = search({"alpha": [2, 8, "auto"]})
    alphas, entropy = skwlct.EntropyDisplay.from_search(found).ax_.lines[0].get_data()
    assert_allclose(alphas, [2, 8])
    assert_allclose(entropy, -found.cv_results_["mean_test_score"][:2])


def test_entropy_map_marks_the_best_candidate():
    found = search({"alpha": [2, 4, 8], "max_chirprate": [4, 15]})
    ax = skwlct.EntropyDisplay.from_search(found).ax_
    scores = found.cv_results_["mean_test_score"].reshape(3, 2)
    assert_allclose(ax.collections[0].get_array(), -scores.T)
    assert_allclose(ax.lines[0].get_xydata()[0], list(found.best_params_.values()))


def test_scattered_candidates_are_points():
    display = skwlct.EntropyDisplay(entropy=[5, 3, 4], alpha=[1, 2, 3], max_chirprate=[9, 7, 8])
    assert_allclose(display.plot().ax_.collections[0].get_offsets(), [[1, 9], [2, 7], [3, 8]])


def test_a_search_over_other_parameters_is_refused():
    with pytest.raises(ValueError, match="Neither alpha nor max_chirprate"):
        skwlct.EntropyDisplay.from_search(search({"hop": [4, 8]}))
