"""Modes as a table of numbers that any scikit-learn model can take."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy.fft import next_fast_len
from scipy.signal import hilbert
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from ._checks.row_index import index_for_output, stated_rate
from ._checks.validation import check_modes, check_rate, naming_row
from ._decomposition import Decomposition, Mode, strongest
from ._numerics.level import to_unit_level, unit_level
from ._run.warnings import warn, warn_of_surplus

_FEATURES = ("frequency", "chirprate", "bandwidth", "energy", "duration")


class ModeFeatures(TransformerMixin, BaseEstimator):
    """Describe each mode by five numbers, giving one row per signal.

    ``frequency``
        The mean frequency in Hz, weighted by power.
    ``chirprate``
        The slope in Hz/s of the line that fits the frequency best, with the same weights. It is
        near zero for a mode that turns back.
    ``bandwidth``
        The standard deviation of the frequency in Hz, with the same weights.
    ``energy``
        The integral of the squared signal over time.
    ``duration``
        Seconds from the mode's first sample to its last.

    After `VoiceDecomposer` they describe each voice's waveform, so ``frequency`` is the centre of
    its harmonics and not its fundamental. The powers of several channels add up.

    All five are zero for a mode that a signal lacks. Their scales differ widely, so put a
    `~sklearn.preprocessing.StandardScaler` before a model that is sensitive to scale.

    Parameters
    ----------
    fs : float, optional
        Sampling rate in Hz of an array of modes; by default time is in samples, with a warning if
        the decomposer had a rate. A `Decomposition` brings its own.

    Attributes
    ----------
    n_features_in_ : int
        The number of modes described: the most that a training signal had. Of a `Decomposition`
        with more, the strongest are kept.

    Examples
    --------
    >>> import numpy as np, skwlct
    >>> t = np.arange(512) / 128
    >>> modes = np.exp(2j * np.pi * (10 * t + 4 * t**2)).reshape(1, 1, 512)
    >>> features = skwlct.ModeFeatures(fs=128).set_output(transform="pandas")
    >>> features.fit_transform(modes).iloc[0].round(1)
    mode0_frequency    26.0
    mode0_chirprate     8.0
    mode0_bandwidth     9.2
    mode0_energy        4.0
    mode0_duration      4.0
    Name: 0, dtype: float64
    """

    def __init__(self, *, fs: float | None = None) -> None:
        self.fs = fs

    def fit(self, X: Any, y: Any = None) -> Self:
        """Learn the number of modes.

        Parameters
        ----------
        X : array of shape (n_signals, n_modes, [n_channels,] n_times), or list of Decomposition
            What `ModeDecomposer.transform` or `ModeDecomposer.decompose` returns.
        y : ignored

        Returns
        -------
        self
        """
        X = self._check(X)
        counts = [X.shape[1]] if isinstance(X, np.ndarray) else [len(each.modes) for each in X]
        self.n_features_in_ = max(counts)
        return self

    def transform(self, X: Any) -> Any:
        """Measure the modes.

        Parameters
        ----------
        X : array of shape (n_signals, n_modes, [n_channels,] n_times), or list of Decomposition
            The length of the signals may differ from that in `fit`.

        Returns
        -------
        ndarray of shape (n_signals, 5 * n_modes)
            The five features of the first mode, then those of the second, and so on.
        """
        check_is_fitted(self)
        index, rate = index_for_output(self, X), stated_rate(X)
        X, n_modes = self._check(X), self.n_features_in_
        self._warn_of_units(rate)
        if isinstance(X, np.ndarray):
            if X.shape[1] != n_modes:
                raise ValueError(
                    f"X has {X.shape[1]} modes, but ModeFeatures was fitted on {n_modes}. Use the "
                    "same fitted ModeDecomposer for both."
                )
            dtype = X.real.dtype
        else:
            dtype = np.result_type(*{each.residual.real.dtype for each in X})
            warn_of_surplus([len(each.modes) > n_modes for each in X], n_modes)
        table = np.zeros((len(X), n_modes, len(_FEATURES)), dtype)
        with np.errstate(over="ignore", under="ignore"):
            for row, modes in zip(table, X, strict=True):
                for mode, features in enumerate(self._measure(modes)):
                    row[mode] = features
        if not np.isfinite(table).all():
            raise ValueError(
                f"A mode's energy or chirprate overflows {dtype}. Change the unit of the samples "
                "or of fs."
            )
        flat = table.reshape(len(X), n_modes * len(_FEATURES))
        return flat if index is None else pd.DataFrame(flat, index)  # set_output names the columns.

    def get_feature_names_out(self, input_features: Sequence[str] | None = None) -> np.ndarray:
        """Name the columns ``mode0_frequency``, ``mode0_chirprate``, and so on.

        Parameters
        ----------
        input_features : sequence of str, optional
            Names for the modes, in place of ``mode0``, ``mode1``, ...

        Returns
        -------
        ndarray of str
        """
        check_is_fitted(self)
        if input_features is None:
            input_features = [f"mode{index}" for index in range(self.n_features_in_)]
        if len(input_features) != self.n_features_in_:
            raise ValueError(
                "input_features should have length equal to the number of modes "
                f"({self.n_features_in_}), got {len(input_features)}."
            )
        return np.array([f"{mode}_{name}" for mode in input_features for name in _FEATURES], object)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.two_d_array = False
        tags.input_tags.three_d_array = True
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags

    def _check(self, X: Any) -> np.ndarray | list[Decomposition]:
        check_rate(self.fs)
        if isinstance(X, Decomposition):
            raise TypeError("ModeFeatures takes a batch. Put a single Decomposition in a list.")
        if not isinstance(X, (list, tuple)) or not any(isinstance(x, Decomposition) for x in X):
            return check_modes(X)
        for row, result in enumerate(X):
            with naming_row(row):
                if not isinstance(result, Decomposition):
                    raise TypeError(
                        f"Expected a Decomposition, got {type(result).__name__}. Leave out the "
                        "signals that failed."
                    )
                if self.fs is not None and not np.isclose(self.fs / result.fs, 1):
                    raise ValueError(
                        f"fs={self.fs:g} contradicts the decomposition's {result.fs:g} Hz. Leave "
                        "fs out."
                    )
        return list(X)

    def _warn_of_units(self, rate: float | None) -> None:
        if rate is None or self.fs == 1 or (self.fs and np.isclose(self.fs / rate, 1)):
            return
        own = f"fs={self.fs:g}" if self.fs else "no fs, so its features are in cycles and samples"
        warn(
            f"The modes were sampled at {rate:g} Hz, but ModeFeatures has {own}. Pass "
            f"ModeFeatures(fs={rate:g}) for Hz and seconds, or fs=1 for cycles per sample."
        )

    def _measure(self, modes: np.ndarray | Decomposition) -> list[np.ndarray]:
        if isinstance(modes, np.ndarray):
            return [_of_waveform(waveform, float(self.fs or 1)) for waveform in modes]
        kept = strongest([mode.energy_share for mode in modes.modes], self.n_features_in_)
        return [_of_mode(modes.modes[index]) for index in kept]


def _of_mode(mode: Mode) -> np.ndarray:
    powers = to_unit_level(mode.amplitude, unit_level(mode.amplitude)) ** 2
    power = np.atleast_2d(powers).sum(axis=0)
    return _features(mode.signal, mode.frequency.astype(float) / mode.fs, power, mode.fs)


def _of_waveform(waveform: np.ndarray, fs: float) -> np.ndarray:
    """Read the frequency off the phase of a waveform that is zero outside its span."""
    waveform = np.atleast_2d(waveform)
    present = np.flatnonzero(waveform.any(axis=0))
    if not len(present):
        return np.zeros(len(_FEATURES))
    waveform = waveform[:, present[0] : present[-1] + 1]
    analytic = to_unit_level(waveform, unit_level(waveform))
    is_real = not np.iscomplexobj(analytic)
    if is_real:  # Padded, so that the end does not leak into the start.
        analytic = hilbert(analytic, next_fast_len(2 * waveform.shape[1]))[:, : waveform.shape[1]]
    turns = np.sum(analytic[:, 1:] * analytic[:, :-1].conj(), axis=0)
    frequency = np.angle(turns) / (2 * np.pi)
    return _features(waveform, np.abs(frequency) if is_real else frequency, np.abs(turns), fs)


def _features(
    waveform: np.ndarray, frequency: np.ndarray, power: np.ndarray, fs: float
) -> np.ndarray:
    """The five features, from a frequency in cycles per sample and its weights."""
    mean = slope = spread = 0.0
    if power.any():
        time = np.arange(len(frequency))
        mean = np.average(frequency, weights=power)
        moments = np.cov(time, frequency, aweights=power, bias=True)
        slope = moments[0, 1] / moments[0, 0] if moments[0, 0] else 0.0
        spread = np.sqrt(moments[1, 1])
    energy = np.sum(np.abs(waveform).astype(float) ** 2)
    return np.array([mean * fs, slope * fs * fs, spread * fs, energy / fs, waveform.shape[-1] / fs])
