"""Carrying a batch's row index and sampling rate along with an array of modes."""

from typing import Any

import joblib
import numpy as np
import pandas as pd
from sklearn import get_config


class IndexedArray(np.ndarray):
    """It remembers its rate, and its rows' index unless they are picked or rearranged."""

    _row_index: pd.Index | None = None
    _fs: float | None = None

    def __array_finalize__(self, source: Any) -> None:
        self._fs = getattr(source, "_fs", None)

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        plain = np.asarray(array)
        is_elementwise = context is not None and plain.shape == self.shape
        if return_scalar or not is_elementwise:
            return plain[()]
        return with_row_index(plain, self._row_index, self._fs)

    def __reduce_ex__(self, protocol: Any) -> tuple[Any, ...]:
        return with_row_index, (np.asarray(self), self._row_index, self._fs)

    def __repr__(self) -> str:
        return repr(np.asarray(self))


def with_row_index(
    array: np.ndarray, index: pd.Index | None, fs: float | None = None
) -> np.ndarray:
    """A view from which `row_index` and `stated_rate` can read them."""
    if index is None and fs is None:
        return array
    if index is not None:
        # A Pipeline's cache tells arrays apart by their values and dtype, and ignores attributes.
        array = array.view(np.dtype(array.dtype.str, metadata={"row_index": joblib.hash(index)}))
    indexed = array.view(IndexedArray)
    indexed._row_index, indexed._fs = index, fs
    return indexed


def stated_rate(modes: Any) -> float | None:
    """The sampling rate of the decomposer that an array of modes came from, if it had one."""
    return modes._fs if isinstance(modes, IndexedArray) else None


def row_index(X: Any) -> pd.Index | None:
    """The index of a pandas batch, or of the one that a cube or an array of modes came from."""
    return X.index if isinstance(X, (pd.DataFrame, pd.Series)) else getattr(X, "_row_index", None)


def index_for_output(step: Any, X: Any) -> pd.Index | None:
    """The index of ``X`` if ``set_output`` or scikit-learn's configuration asks for pandas."""
    chosen = getattr(step, "_sklearn_output_config", {})
    wants_pandas = chosen.get("transform", get_config()["transform_output"]) == "pandas"
    return row_index(X) if wants_pandas else None
