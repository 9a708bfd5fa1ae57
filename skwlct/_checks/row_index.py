"""Carrying a pandas batch's index past the steps whose output has too many axes for a table."""

from typing import Any

import numpy as np
import pandas as pd
from sklearn import get_config


class IndexedArray(np.ndarray):
    """An array that remembers its rows' index, unless they are picked or rearranged."""

    _row_index: pd.Index | None = None

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        plain = np.asarray(array)
        is_elementwise = context is not None and plain.shape == self.shape
        if return_scalar or not is_elementwise:
            return plain[()]
        return with_row_index(plain, self._row_index)

    def __reduce_ex__(self, protocol: Any) -> tuple[Any, ...]:
        return with_row_index, (np.asarray(self), self._row_index)


def with_row_index(array: np.ndarray, index: pd.Index | None) -> np.ndarray:
    """A view from which `row_index` can read the index."""
    if index is None:
        return array
    indexed = array.view(IndexedArray)
    indexed._row_index = index
    return indexed


def row_index(X: Any) -> pd.Index | None:
    """The index of a pandas batch, or of the one that a cube or an array of modes came from."""
    return X.index if isinstance(X, (pd.DataFrame, pd.Series)) else getattr(X, "_row_index", None)


def index_for_output(step: Any, X: Any) -> pd.Index | None:
    """The index of ``X`` if ``set_output`` or scikit-learn's configuration asks for pandas."""
    chosen = getattr(step, "_sklearn_output_config", {})
    wants_pandas = chosen.get("transform", get_config()["transform_output"]) == "pandas"
    return row_index(X) if wants_pandas else None
