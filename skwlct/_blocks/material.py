"""All that a decomposition is made from, and the job for any part of it."""

from collections.abc import Iterator, Sequence
from itertools import repeat
from typing import NamedTuple

import numpy as np

from .._io.overlapping import read_overlapping
from .._io.read.source import Signal, Stacked
from .._run.guides import Guides
from .._run.jobs import Job, signal_job


class Material(NamedTuple):
    """A signal, its references, and guides whose times count from its first sample."""

    source: Signal
    references: Stacked | None = None
    guides: Guides = ()

    def jobs(self, blocks: Sequence[range]) -> Iterator[Job]:
        """One for each block, whose samples are still to be `checked`."""
        fs = self.source.fs or 1.0
        samples = read_overlapping(self.source, blocks)
        heard = read_overlapping(self.references, blocks) if self.references else repeat(None)
        for block, own, references in zip(blocks, samples, heard, strict=False):
            # A cut on a sample could fall within rounding of a log's point, and double it.
            end = block.stop - 0.25 * (block.stop < self.source.n_times)
            guides = (each and each._between(block.start / fs, end / fs) for each in self.guides)
            yield Job(own, fs, references=references, guides=tuple(guides))


def checked(job: Job, nan_policy: str) -> Job:
    """References that are missing throughout are left out, as a gap may outlast a block."""
    heard = None if job.references is None or np.isnan(job.references).all() else job.references
    axis = 0 if job.signal.ndim > 1 else None
    return signal_job(job.signal, job.fs, nan_policy, axis, heard)._replace(guides=job.guides)
