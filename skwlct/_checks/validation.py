"""Checks of signals and parameters, with errors that name the cause and the remedy."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import issparse
from sklearn.base import BaseEstimator
from sklearn.utils.validation import validate_data

from .memory import check_fits
from .sampling import sampling_rate

# A batch: the rows of an array or, if their lengths differ, a tuple of signals.
Signals = np.ndarray | tuple[np.ndarray, ...]
CUBE_NAME = "cube"  # A cube has no columns, so a Pipeline hands on this one name for it.

# A table this tall and narrow is a recording with a column per channel, not a batch.
_MOST_CHANNELS, _FEWEST_SAMPLES = 8, 256
_IN_PARTS = "Pass fewer or shorter signals at a time."
# Far beyond any use. A larger count is a slip, which would fill the memory or never finish.
_LIMITS = {
    "n_modes": 10**6,
    "n_voices": 10**6,
    "n_sources": 1000,
    "n_chirprates": 10**5,
    "n_squeezes": 1000,
    "effort": 10**6,
    "n_fft": 10**9,
    "hop": 10**12,
}


def check_signal(
    x: Any, fs: float | None, nan_policy: str | None = None
) -> tuple[np.ndarray, float]:
    """Return one signal as a finite 1-D array, and its sampling rate.

    Single precision stays single and all else becomes double. Valid input is not copied. With
    ``nan_policy="omit"`` missing samples are NaN; None is for callers that have no such option.
    """
    check_rate(fs)
    if isinstance(x, pd.DataFrame):
        raise ValueError(
            f"Expected one 1-D signal, got a DataFrame of shape {x.shape}. Select its column, as "
            "in frame['value'] or, with a column of times, frame.set_index('time')['value']. For "
            "a signal in every row use ModeDecomposer."
        )
    signal = as_samples(x, ndim=1)
    if signal.size == 0:
        raise ValueError("The signal is empty. Pass at least one sample.")
    signal = _check_complete(x, signal, nan_policy)
    return signal, sampling_rate(x.index if isinstance(x, pd.Series) else None, fs)


def check_signals(
    X: Any,
    fs: float | None,
    estimator: BaseEstimator | None = None,
    reset: bool = True,
    nan_policy: str | None = None,
) -> tuple[Signals, float]:
    """Return a batch as finite signals of one type, and their sampling rate.

    Precision and copies are as in `check_signal`. The estimator goes to `check_columns`.
    """
    check_rate(fs)
    is_list = is_list_of_signals(X)
    if is_list:
        rows, fs = _separate_signals(X, fs, nan_policy)
        if len({len(row) for row in rows}) > 1:
            check_columns(estimator, None, reset)
            return rows, fs
        X = np.stack(rows)
    signals = as_samples(X, ndim=2)
    is_frame = isinstance(X, pd.DataFrame)
    check_columns(estimator, None if is_list and not reset else X if is_frame else signals, reset)
    check_layout(signals.shape)
    signals = _check_complete(X, signals, nan_policy)
    return signals, sampling_rate(X.columns if is_frame else None, fs)


def check_columns(estimator: BaseEstimator | None, table: Any, reset: bool) -> None:
    """Record a batch's number of samples and column names if ``reset``, or else hold it to them.

    A batch that is no table, because its signals may have any lengths, is given as None.
    """
    if estimator is None:
        return
    if table is None:
        for name in ("n_features_in_", "feature_names_in_") if reset else ():
            vars(estimator).pop(name, None)
        return
    try:
        validate_data(estimator, table, reset=reset, skip_check_array=True)
    except ValueError as error:
        if table.shape[1] != getattr(estimator, "n_features_in_", table.shape[1]):
            error.args = (f"{error} For signals of other lengths, pass a list of them.",)
        raise


def check_input_features(estimator: BaseEstimator, input_features: Any) -> None:
    """Refuse names that are not those of the columns that an estimator was fitted on."""
    if input_features is None or list(input_features) == [CUBE_NAME]:
        return
    names = getattr(estimator, "feature_names_in_", None)
    if names is not None and not np.array_equal(names, np.asarray(input_features, object)):
        raise ValueError("input_features is not equal to feature_names_in_. Leave it out.")
    count = getattr(estimator, "n_features_in_", len(input_features))
    if len(input_features) != count:
        raise ValueError(
            f"input_features should have length equal to number of features ({count}), got "
            f"{len(input_features)}. Give a name for each sample, or leave it out."
        )


def check_modes(X: Any) -> np.ndarray:
    """Return the modes of a batch as a finite array, which may have an axis of channels."""
    if not isinstance(X, (np.ndarray, list, tuple)):
        raise TypeError(
            f"Expected the array of modes that ModeDecomposer returns, got {type(X).__name__}. "
            "Put a ModeDecomposer before this step."
        )
    modes = as_samples(X, ndim=4 if getattr(X, "ndim", 0) == 4 else 3)
    _check_complete(X, modes)
    return modes


def padded(signals: Signals) -> np.ndarray:
    """As rows of an array, in which zeros follow the shorter signals."""
    if isinstance(signals, np.ndarray):
        return signals
    longest = max(map(len, signals))
    return np.array([np.pad(signal, (0, longest - len(signal))) for signal in signals])


def is_list_of_signals(X: Any) -> bool:
    """Whether ``X`` holds its signals as separate objects, whose lengths may differ."""
    if isinstance(X, (np.ndarray, pd.Series)):
        is_list = X.ndim == 1 and X.dtype == object
    else:
        is_list = isinstance(X, (list, tuple))
    return is_list and any(pd.api.types.is_list_like(item) for item in X)


@contextmanager
def naming_row(row: int, what: str = "Row") -> Iterator[None]:
    """Make an error raised inside say which signal of a batch, or channel, it is about."""
    try:
        yield
    except Exception as error:
        if type(error) in (ValueError, TypeError, MemoryError):
            error.args = (f"{what} {row}: {error}",)
        else:  # Other exceptions build their text from arguments that must stay as they are.
            error.add_note(f"Raised for the signal in {what.lower()} {row}.")
        raise


def as_samples(data: Any, *, ndim: int) -> np.ndarray:
    """Convert to native floating point with ``ndim`` axes; missing values become NaN."""
    if issparse(data):
        raise TypeError("Sparse input is not supported. Convert it with .toarray().")
    if getattr(data, "ndim", 0) > max(ndim, 2):  # Converting a cube would compute all of it.
        raise ValueError(_wrong_shape(tuple(data.shape), ndim))
    try:
        array = np.asarray(data)
    except ValueError as error:
        raise ValueError(
            "The input mixes sequences of different lengths. Pass one signal, or give a list of "
            "signals to ModeDecomposer.decompose."
        ) from error
    if array.dtype.kind == "O" and array.ndim > 0:
        array = _unbox(array)
    if array.dtype.kind not in "biufc":
        raise _not_numbers(array.dtype.kind, data)
    if array.ndim != ndim:
        raise ValueError(_wrong_shape(array.shape, ndim))
    dtype = {"f": np.float32, "F": np.complex64}.get(array.dtype.char)
    wanted = np.dtype(dtype or (complex if array.dtype.kind == "c" else float))
    # A mapped file may be larger than the memory. Unless it is copied, it only needs a mask.
    check_fits(array.shape, 1 if wanted == array.dtype else wanted.itemsize, _IN_PARTS)
    with np.errstate(over="ignore"):  # What overflows is reported as infinite.
        return array.astype(wanted, copy=False)


def check_layout(shape: tuple[int, ...]) -> None:
    """Refuse a batch that is empty or that has its signals in columns."""
    n_signals, n_times = shape
    if n_signals == 0 or n_times == 0:
        missing = "feature(s)" if n_signals else "signal(s)"
        raise ValueError(
            f"X is empty: it has 0 {missing} (shape={shape}) while a minimum of 1 is required. "
            "Pass an array of shape (n_signals, n_times)."
        )
    if n_times == 1 < n_signals or (n_times <= _MOST_CHANNELS and n_signals >= _FEWEST_SAMPLES):
        raise ValueError(
            f"X must have shape (n_signals, n_times), but {shape} means {n_signals} signals of "
            f"only {n_times} sample(s) (n_features={n_times}). If each column is a signal, pass "
            "X.T."
        )


def check_band(freq_range: Any, fs: float, is_complex: bool) -> tuple[float, float] | None:
    """Return ``freq_range`` in cycles per sample, or None for the whole spectrum."""
    if freq_range is None:
        return None
    ends = list(freq_range) if np.iterable(freq_range) else []
    if len(ends) != 2 or not all(map(_is_finite_number, ends)) or ends[0] >= ends[1]:
        raise ValueError(
            f"freq_range must be None or (low, high) in Hz with low < high, got {freq_range!r}."
        )
    low, high = float(ends[0]) / fs, float(ends[1]) / fs
    lowest, slack = -0.5 if is_complex else 0.0, 1e-7
    if low < lowest - slack or high > 0.5 + slack or low >= 0.5 or high <= lowest:
        raise ValueError(
            f"freq_range=({ends[0]:g}, {ends[1]:g}) must lie within [{lowest * fs:g}, {fs / 2:g}] "
            f"Hz, the frequencies of a {'complex' if is_complex else 'real'} signal sampled at "
            f"fs={fs:g}. Change freq_range, or give the true fs."
        )
    return max(low, lowest), min(high, 0.5)


def check_positive(name: str, value: Any, *, auto: bool = False, integer: bool = False) -> None:
    """Refuse anything but a finite number above zero or, if allowed, ``"auto"``."""
    if auto and is_auto(value):
        return
    value = scalar(value)
    if not _is_finite_number(value) or value <= 0 or (integer and not isinstance(value, Integral)):
        wanted = "a positive integer" if integer else "a positive, finite number"
        alternative = " or 'auto'" if auto else ""
        raise ValueError(f"{name} must be {wanted}{alternative}, got {value!r}.")
    if value > _LIMITS.get(name, math.inf):
        raise ValueError(f"{name} must be at most {_LIMITS[name]:,}, got {value:,}. Lower it.")


def check_window(kind: Any, alpha: Any) -> None:
    """Refuse a kind of window that is not offered, or an ``alpha`` outside its range."""
    check_positive("alpha", alpha, auto=True)
    if not _is_finite_number(kind) or kind not in range(1, 7):
        raise ValueError(f"kind must be 1, 2, 5 or 6, got {kind!r}.")
    if kind in (3, 4):
        inverse = "'auto'" if is_auto(alpha) else f"{1 / alpha:g}"
        raise ValueError(
            f"kind={kind} is kind {kind - 2} with alpha replaced by 1 / alpha, up to a constant. "
            f"Use kind={kind - 2}, alpha={inverse}."
        )
    if not is_auto(alpha) and ((kind == 5 and alpha >= 1) or (kind == 6 and alpha <= 1)):
        raise ValueError(
            f"kind=5 needs alpha < 1 and kind=6 needs alpha > 1, got kind={kind} with "
            f"alpha={alpha:g}. Change one of them, or use alpha='auto'."
        )


def is_auto(value: Any) -> bool:
    """Whether a parameter leaves the choice to the data; safe for arrays, unlike ``==``."""
    return isinstance(value, str) and value == "auto"


def scalar(value: Any) -> Any:
    """The number in an array without axes, which is how ``numpy.load`` returns one."""
    return value[()] if isinstance(value, np.ndarray) and value.ndim == 0 else value


def _is_finite_number(value: Any) -> bool:
    value = scalar(value)
    try:
        return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)
    except OverflowError:  # An integer beyond floating point.
        return False


def check_rate(fs: Any) -> None:
    """Refuse a sampling rate that is neither None nor a usable number."""
    if fs is None:
        return
    check_positive("fs", fs)
    if not 1e-100 < float(fs) < 1e100:  # Chirprates carry its square.
        raise ValueError(f"fs must lie between 1e-100 and 1e100, got {fs:g}. Change its unit.")


def _separate_signals(
    rows: Any, fs: float | None, nan_policy: str | None
) -> tuple[tuple[np.ndarray, ...], float]:
    """Check signals that may each bring their own length, type, mask or time index."""
    signals: list[np.ndarray] = []
    rates: list[float] = []
    for row, x in enumerate(rows):
        with naming_row(row):
            signal, rate = check_signal(x, fs, nan_policy)
            signals.append(signal)
            rates.append(rate)
            if not math.isclose(rate, rates[0], rel_tol=1e-6):
                raise ValueError(
                    f"The signal is sampled at {rate:g} Hz, but the first at {rates[0]:g} Hz. "
                    "Resample it or, for signals of different rates, use ModeDecomposer.decompose."
                )
    dtype = np.result_type(*{signal.dtype for signal in signals})
    return tuple(signal.astype(dtype, copy=False) for signal in signals), rates[0]


def _unbox(array: np.ndarray) -> np.ndarray:
    """Turn Python objects into numbers, without parsing any text among them."""
    array = np.where(pd.isna(array), np.nan, array)
    types = set(map(type, array.flat))
    if any(issubclass(each, (str, bytes)) for each in types):
        raise _not_numbers("U", array)
    if types & {pd.Timestamp, pd.Timedelta, pd.Period}:
        raise _not_numbers("M", array)
    is_complex = any(issubclass(each, (complex, np.complexfloating)) for each in types)
    try:
        return array.astype(complex if is_complex else float)
    except (TypeError, ValueError) as error:
        raise TypeError(f"Every sample must be a single number: {error}") from error


def _not_numbers(kind: str, data: Any) -> Exception:
    if kind in "SUT":
        return ValueError(
            "Samples must be numbers, got text. Convert it with pandas.to_numeric, drop the text "
            "columns, or read a file with skwlct.read_signal."
        )
    if kind in "mM":
        return ValueError(
            "Samples must be numbers, got dates or times. Move them to the index, as in "
            "frame.set_index('time'), and transpose a frame whose columns are the signals."
        )
    return TypeError(
        f"Samples must be an array of numbers, got {type(data).__name__}. Pass a list, a numeric "
        "array or a pandas object."
    )


def _wrong_shape(shape: tuple[int, ...], ndim: int) -> str:
    if shape == (0,):
        return "X is empty. Pass at least one signal."
    if ndim == 3:
        return (
            f"Expected modes of shape (n_signals, n_modes, n_times), got shape {shape}. Pass what "
            "ModeDecomposer.transform returns, or modes[None] for the modes of one signal."
        )
    if ndim == 2:
        remedy = "with x[None] if it is one signal" if len(shape) == 1 else "to a signal per row"
        return (
            f"Expected signals of shape (n_signals, n_times), got shape {shape}. Reshape your "
            f"data {remedy}."
        )
    problem = f"Expected one 1-D signal of shape (n_times,), got shape {shape}."
    if len(shape) != 2:
        return f"{problem} Pass a flat sequence of samples."
    if min(shape) <= 1:
        return f"{problem} Flatten a single column or row with x.ravel()."
    axis, channel, batch = (1, "x[:, 0]", "x.T") if shape[0] > shape[1] else (0, "x[0]", "x")
    return (
        f"{problem} For stereo or more channels, have decompose fit them together with "
        f"channel_axis={axis}, pick one, as in {channel}, or pass {batch} to ModeDecomposer to "
        "decompose each. Join an I/Q pair as i + 1j * q."
    )


def _check_complete(data: Any, samples: np.ndarray, nan_policy: str | None = None) -> np.ndarray:
    """Refuse masked, NaN and infinite samples, and say where the first is.

    With "omit" only infinite ones are refused, and masked ones are returned as NaN.
    """
    masked = np.ma.isMaskedArray(data) and np.ma.is_masked(data)
    remedy = (
        "Fill short gaps, for example with pandas.Series.interpolate, or split the signal at long "
        "ones."
    )
    if nan_policy == "omit":
        if masked:
            samples = np.where(np.ma.getmaskarray(data), np.nan, samples)
        usable, problem = ~np.isinf(samples), "infinite"
        remedy = "Set them to NaN if they are missing."
        if (empty := np.isnan(samples).all(axis=-1)).any():
            prefix = f"Row {empty.argmax()}: " if empty.ndim else ""
            raise ValueError(f"{prefix}Every sample is NaN or masked. Pass a signal with values.")
    elif masked:
        usable, problem = ~np.ma.getmaskarray(data), "masked"
    else:
        usable, problem = np.isfinite(samples), "NaN or infinite"
    if usable.all():
        return samples
    if nan_policy == "raise":
        remedy += " To decompose across NaN and masked samples, pass nan_policy='omit'."
    *row, sample = np.unravel_index(np.argmin(usable), usable.shape)
    prefix = f"Row {row[0]}: " if row else ""
    count = np.count_nonzero(~usable[tuple(row)])
    raise ValueError(
        f"{prefix}The signal has {count} {problem} value(s), the first at sample {sample}. {remedy}"
    )
