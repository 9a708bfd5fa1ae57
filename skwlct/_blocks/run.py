"""From a source to the result of all its blocks."""

import math
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from itertools import islice

import numpy as np
from scipy.linalg import norm

from .._decomposition import CROSSING, Decomposition, Line
from .._io.overlapping import read_overlapping
from .._io.read.source import Source
from .._numerics.processes import in_processes
from .._run.jobs import Recipe, signal_job
from .._run.warnings import warn_of_cancelling, warn_of_clipping, warn_of_lines, warn_of_shortfall
from .._run.workers import run_one
from .checkpoint import Checkpoint, Reached
from .ledger import Ledger
from .long import LongResult


def decompose_blocks(
    source: Source,
    blocks: Sequence[range],
    recipe: Recipe,
    ledger: Ledger,
    checkpoint: Checkpoint,
    n_jobs: int = 1,
    report: Callable[[int], None] = lambda sample: None,
) -> LongResult:
    """Decompose, join and warn as `decompose` would; ``report`` hears how far the work has come.

    Its first call is for where the work begins, which a checkpoint may put after the start.
    """
    spread = _Spread()
    # The strongest modes of the whole signal need not be the strongest of each block.
    each = recipe if recipe.method == "ridges" else replace(recipe, count=None)
    work = partial(_decompose_block, each, source.fs or 1.0)
    n_done, line = checkpoint.restore(ledger)
    report(blocks[n_done - 1].stop if n_done else 0)
    # The blocks that are done are still read, as the spread is that of the whole signal.
    left = islice(_samples(source, blocks, spread), n_done, None)
    with closing(_mapped(work, left, n_jobs)) as results:
        for block, result in zip(blocks[n_done:], results, strict=True):
            ledger.add(block, result)
            n_done, line = n_done + 1, line or _delayed(result._line, block.start / result.fs)
            checkpoint.save(ledger, Reached(n_done, line), is_last=n_done == len(blocks))
            report(block.stop)
    if not spread.parts:
        raise ValueError("Every sample is missing. Choose another channel or time range.")

    found = LongResult(source, ledger, recipe.count, spread.norm())
    warn_of_clipping([any(found.summary["clipped"])])
    warn_of_lines([line])
    warn_of_cancelling([found.summary["energy_share"].sum()], recipe.method)
    warn_of_shortfall([len(found.summary)], recipe.count)
    return found


def _delayed(line: Line | None, delay: float) -> Line | None:
    if line is None:
        return None
    return line._replace(start_time=line.start_time + delay, stop_time=line.stop_time + delay)


def _mapped(
    work: Callable[[np.ndarray], Decomposition], blocks: Iterable[np.ndarray], n_jobs: int
) -> Generator[Decomposition, None, None]:
    """The results in order, with few of them in memory."""
    if n_jobs == 1:
        yield from map(work, blocks)
        return
    with closing(in_processes(work, blocks, n_jobs, most_waiting=1)) as results:
        for result in results:
            if isinstance(result, Exception):
                raise result
            yield result


def _decompose_block(recipe: Recipe, fs: float, samples: np.ndarray) -> Decomposition:
    if not np.isnan(samples).all():
        return run_one(recipe.decompose, signal_job(samples, fs, recipe.nan_policy), 1, False)
    return Decomposition(  # A gap may be longer than a block.
        modes=(),
        residual=samples,
        fs=fs,
        kind=recipe.kind,
        alpha=math.inf,
        max_chirprate=math.inf,
        condition=np.ones(len(samples)),
        _crossings=np.empty(0, CROSSING),
    )


class _Spread:
    """The norm of a signal about its mean, gathered part by part."""

    def __init__(self) -> None:
        self.parts: list[tuple[int, complex, float]] = []  # The count, mean and norm of each.

    def add(self, samples: np.ndarray) -> None:
        present = samples[~np.isnan(samples)].astype(np.promote_types(samples.dtype, float))
        if len(present):
            self.parts.append((len(present), present.mean(), norm(present - present.mean())))

    def norm(self) -> float:
        counts, means, norms = map(np.array, zip(*self.parts, strict=True))
        between = np.sqrt(counts) * abs(means - np.average(means, weights=counts))
        return math.hypot(*norms, *between)


def _samples(source: Source, blocks: Sequence[range], spread: _Spread) -> Iterator[np.ndarray]:
    """Each block's samples; ``spread`` gets every sample once."""
    position = 0
    for block, samples in zip(blocks, read_overlapping(source, blocks), strict=True):
        spread.add(samples[position - block.start :])
        position = block.stop
        yield samples
