"""The files of a decomposition's sources."""

import tempfile
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np
import pandas as pd

from .._blocks.long import LongResult
from .._blocks.spool import Spool
from .._blocks.whole import WholeResult
from .._io.waveforms import WaveformFormat
from .._sources.linking import Links, link, with_links
from .._sources.sharing import source_chunks
from .interrupts import stop_if_interrupted


@dataclass(frozen=True)
class Sources:
    """The voices of a whole signal, linked across all its blocks."""

    found: WholeResult | LongResult
    links: Links
    table: pd.DataFrame  # As ``Decomposition.summary(by="voice")``.

    @classmethod
    def of(cls, found: WholeResult | LongResult, n_sources: int | str) -> Self:
        count = n_sources if isinstance(n_sources, int) else None
        table, pieces = found.survey()
        if count is not None and count > len(table):
            warnings.warn(
                f"--n-sources {count} needs as many voices, but the signal has {len(table)}, so "
                "there are only that many sources. If a caller was missed, narrow --band.",
                stacklevel=1,
            )
        links = link(pieces, table, found.n_times, count and min(count, len(table)))
        return cls(found, links, with_links(table, links))

    def write_waveforms(self, folder: Path, form: WaveformFormat) -> None:
        """With what is left. They are made together, and wait on disk to be written one by one."""
        count, everywhere = self.links.n_sources, range(self.found.n_times)
        names = [f"source_{k:0{len(str(count - 1))}}" for k in range(count)] + ["remainder"]
        with tempfile.TemporaryFile(dir=folder) as file:
            spool, stored = Spool(file), []
            for chunk in source_chunks(self.links, self.found.read, len(everywhere)):
                stop_if_interrupted()
                stored.append([spool.put(np.ravel(row)) for row in chunk])
            shape = (len(form.channels), -1) if form.channels else -1
            for name, parts in zip(names, zip(*stored, strict=True), strict=True):
                chunks = (spool.get(part).reshape(shape) for part in parts)
                form.write(folder / name, everywhere, chunks)
