"""The decompositions of a batch, and tidy tables of them."""

from collections.abc import Callable, Iterable
from typing import Literal

import numpy as np
import pandas as pd

from ._checks.memory import check_room
from ._decomposition import CROSSING, Decomposition
from ._run.workers import Failure
from ._tables import sample_table_bytes

# Gives the tables their columns when no signal has a result.
_NOTHING = Decomposition(
    modes=(),
    residual=np.empty(0),
    fs=1.0,
    kind=2,
    alpha=np.nan,
    max_chirprate=np.nan,
    condition=np.empty(0),
    _crossings=np.empty(0, CROSSING),
)


class DecompositionList(list[Decomposition | None]):
    """A list with each signal's `Decomposition`, or None where it failed.

    Its tables are those of `Decomposition`, joined, with the signal's position in a column ``row``.

    Attributes
    ----------
    failures : DataFrame
        For each signal that failed, its ``row``, the type of ``error`` and the ``message``.
    """

    def __init__(self, results: Iterable[Decomposition | Failure | None] = ()) -> None:
        results = list(results)
        super().__init__(None if isinstance(each, Failure) else each for each in results)
        self._failures = [
            (row, each.error, each.message)
            for row, each in enumerate(results)
            if isinstance(each, Failure)
        ]

    @property
    def failures(self) -> pd.DataFrame:
        """A row for each signal that failed."""
        return pd.DataFrame(self._failures, columns=["row", "error", "message"])

    @property
    def crossings(self) -> pd.DataFrame:
        """A row for each crossing of each signal."""
        return self._joined(lambda result: result.crossings)

    def summary(self, by: Literal["mode", "voice"] = "mode") -> pd.DataFrame:
        """Return a table with a row for each mode, or each voice, of each signal."""
        return self._joined(lambda result: result.summary(by).reset_index())

    def to_frame(self) -> pd.DataFrame:
        """Return a table with a row for each sample of each mode of each signal."""
        # The rows are held twice: apart, and joined.
        needed = 2 * sum(sample_table_bytes(result) for result in self if result)
        check_room(needed, "The table needs", "Call to_frame() on one signal at a time.")
        return self._joined(Decomposition.to_frame)

    def _joined(self, table: Callable[[Decomposition], pd.DataFrame]) -> pd.DataFrame:
        tables = {row: table(result) for row, result in enumerate(self) if result is not None}
        joined = pd.concat(tables or {0: table(_NOTHING)}, names=["row", None])
        return joined.reset_index("row").reset_index(drop=True).astype({"row": int})
