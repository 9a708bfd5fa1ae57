import numpy as np
import pytest
from numpy.testing import assert_allclose

from skwlct import frft, gaussian_lct, lct

FS = 12
T = (np.arange(255) - 127) / FS
MATRICES = {
    "identity": [[1, 0], [0, 1]],
    "fourier": [[0, 1], [-1, 0]],
    "scaling and chirp": [[2, 0], [3, 0.5]],
    "mirror": [[-0.5, 0], [1, -2]],
    "mirror, negative zero": [[-1, -0.0], [0, -1]],
    "tiny b": [[1, 1e-12], [0, 1]],
    "tiny negative b, negative a": [[-1, -1e-12], [0, -1]],
    "tiny a": [[1e-12, -2], [0.5, 0]],
    "fresnel": [[1, 5], [0, 1]],
    "general": [[2, 1], [3, 2]],
    "general, negative": [[-1, -3], [1, 2]],
}
each_matrix = pytest.mark.parametrize("matrix", MATRICES.values(), ids=MATRICES)


def wave_packets(t):
    early = np.exp(-np.pi * (t + 3) ** 2 + 2j * np.pi * t)
    return early + 0.5 * np.exp(-(1.5 + 1j) * (t - 2) ** 2 - 3j * np.pi * t)


@each_matrix
@pytest.mark.parametrize("n_times", [254, 255])
def test_gaussian_matches_the_closed_form(matrix, n_times):
    values, u, _ = lct(np.exp(-np.pi * 1.7 * T[:n_times] ** 2), matrix, fs=FS)
    assert_allclose(values, gaussian_lct(u, matrix, alpha=1.7), atol=1e-9)


@pytest.mark.parametrize("name", ["fourier", "fresnel", "general", "general, negative"])
def test_matches_the_defining_integral_on_any_grid(name):
    (a, b), (_, d) = MATRICES[name]
    t, u = np.arange(-8, 8, 1 / 256), np.linspace(-60, 50, 111)
    phase = (a * t**2 - 2 * u[:, None] * t + d * u[:, None] ** 2) / b
    integral = np.exp(1j * np.pi * phase) @ wave_packets(t) / 256 / np.sqrt(1j * b)
    assert_allclose(lct(wave_packets(T), MATRICES[name], fs=FS, grid=u).values, integral, atol=1e-9)


@each_matrix
def test_parseval(matrix):
    values, _, fs = lct(wave_packets(T), matrix, fs=FS)
    assert np.sum(abs(values) ** 2) / fs == pytest.approx(np.sum(abs(wave_packets(T)) ** 2) / FS)


@each_matrix
def test_additivity_up_to_sign(matrix):
    second = np.array([[0.5, -1], [0.75, 0.5]])
    direct = lct(wave_packets(T), second @ matrix, fs=FS)
    values, _, fs = lct(wave_packets(T), matrix, fs=FS)
    chained = lct(values, second, fs=fs, grid=direct.grid).values
    assert min(abs(chained - direct.values).max(), abs(chained + direct.values).max()) < 1e-8


@pytest.mark.parametrize(
    ("first", "second"), [(0.3, 0.7), (1.5, 1.2), (-0.4, 0.4), (2, 2), (-2, 5.1)]
)
def test_fractional_orders_add(first, second):
    direct = frft(wave_packets(T), first + second, fs=FS)
    values, _, fs = frft(wave_packets(T), first, fs=FS)
    assert_allclose(frft(values, second, fs=fs, grid=direct.grid).values, direct.values, atol=1e-9)


@pytest.mark.parametrize("n_times", [1, 2, 31, 64])
def test_whole_orders_are_exact_for_any_samples(n_times):
    x = np.random.default_rng(0).standard_normal(n_times)
    dft = np.fft.fftshift(np.fft.fft(np.fft.ifftshift(x), norm="ortho"))
    assert_allclose(frft(x, 0).values, x, atol=1e-11)
    assert_allclose(frft(x, 1).values, dft, atol=1e-11)


def test_single_precision_stays_single():
    assert frft(np.ones(8, np.float32), 0.5).values.dtype == np.complex64


@pytest.mark.parametrize(
    ("matrix", "options", "message"),
    [
        ([[1, 1], [1, 1]], {}, "determinant 1"),
        ([1, 0, 0, 1], {}, r"\[\[a, b\]"),
        ([[1j, 0], [0, -1j]], {}, "real"),
        ([[1, 1e9], [0, 1]], {}, "alias"),
        (np.eye(2), {"grid": [0, 1, 3]}, "evenly"),
        (np.eye(2), {"fs": -1}, "fs"),
    ],
)
def test_refusals(matrix, options, message):
    with pytest.raises(ValueError, match=message):
        lct(np.ones(16), matrix, **options)
