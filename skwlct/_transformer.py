"""The windowed linear canonical transform as a Pipeline step."""

import mmap
from dataclasses import replace
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils.validation import check_is_fitted

from ._checks.memory import check_fits
from ._checks.row_index import row_index
from ._checks.steps import CubeStep
from ._checks.validation import (
    Signals,
    check_band,
    check_positive,
    check_signals,
    check_window,
    is_auto,
    padded,
)
from ._core import layout
from ._core.transform import Wlct, band_bins
from ._core.tuning import choose_alpha, choose_max_rate, pilot_rates
from ._core.window import Window
from ._cube import Cube, Recipe
from ._entropy import mean_entropy
from ._numerics.threads import thread_count
from ._run.inversion import invert_array, invert_cube
from ._run.warnings import warn

Auto = Literal["auto"]
Band = tuple[float, float] | None


class WLCTTransformer(CubeStep):
    """Spread signals over time, frequency and chirprate, where crossing modes lie apart.

    The windowed linear canonical transform (WLCT) is a short-time Fourier transform with one
    chirped Gaussian window for each chirprate. It comes as a `Cube`, computed on demand.

    Parameters
    ----------
    fs : float, optional
        Sampling rate in Hz. By default that of a time index, or else 1: cycles per sample.
    kind : {1, 2, 5, 6}, default=2
        The paper's family of windows. Kind 2, the chirplet transform, has the same width at every
        chirprate. The others lengthen as the chirprate nears zero, which resolves slow chirps
        better and costs several times as much; steady tones need kind 2 or 6.
    alpha : float or "auto", default="auto"
        The window's parameter. For kind 2 the standard deviation is ``1 / sqrt(2 pi alpha)``
        seconds: lower it to part close modes, raise it to follow curved ones. Kind 5 needs
        ``alpha < 1`` and kind 6 ``alpha > 1``. "auto" minimises the Rényi entropy on excerpts.
    max_chirprate : float or "auto", default="auto"
        The largest chirprate in Hz/s, the paper's R0; it should exceed every mode's. "auto" is
        twice the fastest sweep in the excerpts, and at least four times the resolution of the
        window with the least matched entropy.
    n_chirprates : int or "auto", default="auto"
        Size of the grid: `uniform_chirprates` for kinds 2 and 6, `dyadic_chirprates` for 1 and 5.
        "auto" steps by half of what the window resolves, with 17 to 129 chirprates.
    chirprates : array-like, optional
        A grid in Hz/s to use instead of ``max_chirprate`` and ``n_chirprates``. It is sorted.
    freq_range : (float, float), optional
        The frequencies to keep in Hz, both ends included. By default ``[0, fs/2]`` for real
        signals and ``[-fs/2, fs/2)`` for complex ones.
    n_fft : int or "auto", default="auto"
        Samples that the windows are cut to; frequencies are ``fs / n_fft`` apart. "auto" is about
        nine standard deviations of the longest window, counted as at most four times the median.
    hop : int or "auto", default="auto"
        Samples between frames; the signal is zero beyond its ends. "auto" is half the median
        window's standard deviation, or less for short signals.
    n_jobs : int, optional
        Threads that share the chirprates whenever the cube is computed; -1 is one per core.
    verbose : bool, default=False
        Show a progress bar while the cube is computed.

    Attributes
    ----------
    fs_, alpha_, max_chirprate_ : float
        The values in use.
    n_chirprates_, n_fft_, hop_ : int
        The values in use.
    chirprates_ : ndarray of shape (n_chirprates,)
        The grid in Hz/s.
    n_features_in_ : int
        Samples per signal, unless their lengths differed.

    Examples
    --------
    >>> import numpy as np
    >>> from skwlct import WLCTTransformer
    >>> t = np.arange(512) / 128
    >>> X = np.cos(2 * np.pi * (10 * t + 6 * t**2))[None]
    >>> step = WLCTTransformer(fs=128, alpha=6, max_chirprate=30)
    >>> cube = step.fit_transform(X)
    >>> print(cube.chirprates[cube.project("chirprate")[0, :, 64].argmax()])
    12.0
    >>> np.allclose(step.inverse_transform(cube), X)
    True
    """

    def __init__(
        self,
        *,
        fs: float | None = None,
        kind: int = 2,
        alpha: float | Auto = "auto",
        max_chirprate: float | Auto = "auto",
        n_chirprates: int | Auto = "auto",
        chirprates: ArrayLike | None = None,
        freq_range: tuple[float, float] | None = None,
        n_fft: int | Auto = "auto",
        hop: int | Auto = "auto",
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.fs = fs
        self.kind = kind
        self.alpha = alpha
        self.max_chirprate = max_chirprate
        self.n_chirprates = n_chirprates
        self.chirprates = chirprates
        self.freq_range = freq_range
        self.n_fft = n_fft
        self.hop = hop
        self.n_jobs = n_jobs
        self.verbose = verbose

    def fit(self, X: ArrayLike, y: Any = None) -> Self:
        """Choose the settings that are "auto".

        Parameters
        ----------
        X : array-like of shape (n_signals, n_times), or list of 1-D signals
            Real or complex signals. Those of a list may have any lengths.
        y : None
            Ignored.

        Returns
        -------
        self
        """
        self._check_parameters()
        signals, fs = check_signals(X, self.fs, self)
        n_times, is_complex = max(map(len, signals)), np.iscomplexobj(signals[0])
        band = check_band(self.freq_range, fs, is_complex)
        window, chirprates = self._choose_windows(signals, fs, band)
        rates = chirprates / fs**2
        _warn_if_narrow(window, rates)

        n_fft = layout.frame_length(window, rates, n_times)
        if not is_auto(self.n_fft):
            n_fft = int(self.n_fft)
        elif band is not None:  # A narrow band still gets a few bins.
            n_fft = max(n_fft, layout.fast_even_length(min(4 / (band[1] - band[0]), 2 * n_times)))
        hop = layout.frame_hop(window, rates, n_fft, n_times) if is_auto(self.hop) else self.hop
        remedy = "That is a single frame: lower n_fft or n_chirprates."
        check_fits((len(rates), n_fft), 64, remedy)
        bins = _check_bins(band, n_fft, is_complex, fs)

        placeholder = np.zeros(1, signals[0].dtype)
        self._wlct = Wlct(placeholder, window, rates, n_fft, int(hop), bins)
        self.fs_, self.alpha_, self.n_fft_, self.hop_ = fs, window.alpha, n_fft, int(hop)
        self.chirprates_, self.n_chirprates_ = chirprates, len(chirprates)
        self.max_chirprate_ = float(np.abs(chirprates).max())
        return self

    def transform(self, X: ArrayLike) -> Cube:
        """Set up the transform of each signal; its values are computed when they are asked for.

        Parameters
        ----------
        X : array-like of shape (n_signals, n_times), or list of 1-D signals
            Real or complex signals. Those of a list may have any lengths.

        Returns
        -------
        Cube of shape (n_signals, n_chirprates, n_freqs, n_frames)
            The frames after the end of a shorter signal are zero.
        """
        check_is_fitted(self)
        signals, fs = check_signals(X, self.fs_, self, reset=False)
        is_complex = np.iscomplexobj(signals[0])
        band = check_band(self.freq_range, fs, is_complex)
        wlct = replace(self._wlct, bins=_check_bins(band, self.n_fft_, is_complex, fs))
        chirprates = self.chirprates_.copy()
        signals = _snapshot(signals)
        return Cube(Recipe(signals, wlct, chirprates, self.n_jobs, self.verbose, row_index(X)))

    def inverse_transform(self, X: Any) -> np.ndarray:
        """Put signals together from their coefficients.

        The result is exact, or for edited coefficients the signal whose transform is nearest to
        them. A ValueError says so if ``freq_range`` or ``hop`` has lost part of the signal.

        Parameters
        ----------
        X : Cube or array-like
            A WLCT, or an array of its shape. Signals, as the later steps of a Pipeline hand
            back, pass unchanged.

        Returns
        -------
        ndarray of shape (n_signals, n_times)
        """
        check_is_fitted(self)
        if isinstance(X, Cube):
            return invert_cube(X)
        if np.ndim(X) > 2:
            if not hasattr(self, "n_features_in_"):
                raise ValueError(
                    "This step was fitted on signals of different lengths, and an array of "
                    "coefficients does not tell its own. Fit it on signals of one length."
                )
            return invert_array(X, self._wlct, self.n_features_in_, self.n_jobs)
        return padded(check_signals(X, self.fs_)[0])

    def score(self, X: ArrayLike, y: Any = None) -> float:
        """Measure how well the windows concentrate the signals; greater is better.

        Parameters
        ----------
        X : array-like of shape (n_signals, n_times), or list of 1-D signals
            Real or complex signals. Those of a list may have any lengths.
        y : None
            Ignored.

        Returns
        -------
        float
            Minus the mean matched entropy in bits: see `renyi_entropy`.
        """
        return -mean_entropy(self.transform(X), matched=True)

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "_wlct")

    def _check_parameters(self) -> None:
        check_window(self.kind, self.alpha)
        check_positive("max_chirprate", self.max_chirprate, auto=True)
        for name in ("n_chirprates", "n_fft", "hop"):
            check_positive(name, getattr(self, name), auto=True, integer=True)
        thread_count(self.n_jobs)
        if self.chirprates is not None and not (
            is_auto(self.max_chirprate) and is_auto(self.n_chirprates)
        ):
            warn("chirprates is given, so max_chirprate and n_chirprates have no effect.")

    def _choose_windows(self, signals: Signals, fs: float, band: Band) -> tuple[Window, np.ndarray]:
        """The window and its chirprates in Hz/s."""
        kind = int(self.kind)

        def window_for(rates: np.ndarray) -> Window:
            if is_auto(self.alpha):
                return Window(kind, choose_alpha(signals, band, kind, fs, rates), fs)
            return Window(kind, float(self.alpha), fs)

        if self.chirprates is not None:
            chirprates = _check_chirprates(self.chirprates, kind)
            return window_for(chirprates / fs**2), chirprates
        if is_auto(self.max_chirprate):
            top = choose_max_rate(signals, band) * fs**2
        else:
            top = float(self.max_chirprate)
        window = window_for(pilot_rates(kind, top / fs**2))
        if is_auto(self.n_chirprates):
            count = layout.rate_count(window, top / fs**2)
        else:
            count = int(self.n_chirprates)
        grid = layout.dyadic_grid if window.dyadic else layout.uniform_grid
        return window, grid(top, count)


def _check_chirprates(chirprates: Any, kind: int) -> np.ndarray:
    grid = np.asarray(chirprates)
    if (
        grid.dtype.kind not in "iuf"
        or grid.ndim != 1
        or not (grid.size and np.isfinite(grid).all())
    ):
        raise ValueError(
            f"chirprates must be None or a 1-D sequence of finite numbers in Hz/s, got "
            f"{chirprates!r}. See uniform_chirprates and dyadic_chirprates."
        )
    if kind in (1, 5) and not grid.all():
        raise ValueError(
            f"kind={kind} has no window at a chirprate of 0. Leave 0 out of chirprates, as "
            "dyadic_chirprates does, or use kind=2 for steady tones."
        )
    return np.unique(grid.astype(float))


def _check_bins(band: Band, n_fft: int, is_complex: bool, fs: float) -> range:
    bins = band_bins(band, n_fft, is_complex)
    if not bins:
        raise ValueError(
            f"freq_range holds none of the frequencies, which are {fs / n_fft:g} Hz apart. Widen "
            f"freq_range, or raise n_fft above {n_fft}."
        )
    return bins


def _warn_if_narrow(window: Window, rates: np.ndarray) -> None:
    widest = window.width(rates).max()
    if widest < 0.5:
        warn(
            f"With alpha={window.alpha:g} and fs={window.fs:g} the windows are {widest:.2g} "
            "samples wide, and resolve no frequency. Give the true fs, or use alpha='auto'."
        )


def _snapshot(signals: Any) -> Any:
    """A copy that later edits cannot reach; a memory-mapped file may be too large to copy."""
    if isinstance(signals, tuple):
        return tuple(map(_snapshot, signals))
    owner = signals
    while isinstance(owner, np.ndarray):
        owner = owner.base
    if isinstance(owner, mmap.mmap):
        return signals
    remedy = "A cube copies its signals unless they are memory-mapped. Map them, or pass fewer."
    check_fits(signals.shape, signals.itemsize, remedy)
    return np.array(signals, order="C")
