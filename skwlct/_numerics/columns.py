"""Tables that are to be sorted down their columns."""

import numpy as np

_PAGE, _LINE = 1024, 16  # Bytes between rows that clash in a cache, and values that part them.


def transposed(table: np.ndarray) -> np.ndarray:
    """A copy. Rows that are a power of two apart would evict one another from the cache."""
    if table.strides[0] % _PAGE == 0:
        padded = np.empty((len(table), table.shape[1] + _LINE), table.dtype)[:, :-_LINE]
        padded[:], table = table, padded
    return table.T.copy()
