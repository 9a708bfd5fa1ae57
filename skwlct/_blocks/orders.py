"""The order tables of exact guides: from one block, and joined from many."""

import math
from collections.abc import Iterable

import numpy as np
import pandas as pd

from .._decomposition import Decomposition

_BLOCKS_IN_FULL = 4  # The times of more blocks are thinned to about as many as these have.


def order_tables(result: Decomposition) -> dict[int, pd.DataFrame]:
    """The table of each exact guide that has a voice."""
    return {
        number: result.order_table(number)
        for number, (guide, voice) in enumerate(result._guides)
        if guide is not None and guide.exact and voice is not None
    }


def order_records(block: Decomposition, start: int) -> dict[int, np.ndarray]:
    """The same as plain arrays, which a checkpoint can hold, for a block at sample ``start``."""
    found = {}
    for guide, table in order_tables(block).items():
        table["time"] += start / block.fs
        found[guide] = np.array(table.to_records(index=False), list(table.dtypes.items()))
    return found


def joined_orders(parts: Iterable[np.ndarray], n_parts: int) -> pd.DataFrame:
    """One guide's table from successive records, with NaN where a block lacks an order."""
    step = math.ceil(n_parts / _BLOCKS_IN_FULL)
    thinned = (rows[np.isin(rows["time"], np.unique(rows["time"])[::step])] for rows in parts)
    table = pd.DataFrame(np.concatenate(list(thinned)))
    keys = [name for name in ("channel", "order") if name in table]
    moments = table[["time", "speed"]].drop_duplicates("time")
    grid = table[keys].drop_duplicates().sort_values(keys).merge(moments, how="cross")
    full = grid.merge(table.drop(columns="speed"), how="left", on=[*keys, "time"])
    return full.assign(frequency=full["order"] * full["speed"])[table.columns]
