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
from .._numerics.processes import in_processes
from .._run.jobs import Job
from .._run.recipe import Recipe
from .._run.warnings import warn_of_cancelling, warn_of_clipping, warn_of_lines, warn_of_shortfall
from .._run.workers import run_one
from .checkpoint import Checkpoint, Reached
from .ledger import Ledger
from .long import LongResult
from .material import Material, checked


def decompose_blocks(
    material: Material,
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
    spreads = [_Spread() for _ in np.atleast_2d(material.source.read(0, 0))]
    # The strongest modes of the whole signal need not be the strongest of each block.
    each = recipe if recipe.method == "ridges" else replace(recipe, count=None)
    work = partial(_decompose_block, each)
    n_done, line = checkpoint.restore(ledger)
    report(blocks[n_done - 1].stop if n_done else 0)
    # The blocks that are done are still read, as the spread is that of the whole signal.
    left = islice(_jobs(material, blocks, spreads), n_done, None)
    with closing(_mapped(work, left, n_jobs)) as results:
        for block, result in zip(blocks[n_done:], results, strict=True):
            ledger.add(block, result)
            n_done, line = n_done + 1, line or _delayed(result._line, block.start / result.fs)
            checkpoint.save(ledger, Reached(n_done, line), is_last=n_done == len(blocks))
            report(block.stop)
    if not any(spread.parts for spread in spreads):
        raise ValueError("Every sample is missing. Choose another channel or time range.")

    found = LongResult(material.source, ledger, recipe.count, [own.norm() for own in spreads])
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
    work: Callable[[Job], Decomposition], blocks: Iterable[Job], n_jobs: int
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


def _decompose_block(recipe: Recipe, job: Job) -> Decomposition:
    if not np.isnan(job.signal).all():
        return run_one(recipe.decompose, checked(job, recipe.nan_policy), 1, False)
    return Decomposition(  # A gap may be longer than a block.
        modes=(),
        residual=job.signal,
        fs=job.fs,
        kind=recipe.kind,
        alpha=math.inf,
        max_chirprate=math.inf,
        condition=np.ones(job.signal.shape[-1]),
        _crossings=np.empty(0, CROSSING),
    )


class _Spread:
    """The norm of a channel about its mean, gathered part by part."""

    def __init__(self) -> None:
        self.parts: list[tuple[int, complex, float]] = []  # The count, mean and norm of each.

    def add(self, samples: np.ndarray) -> None:
        present = samples[~np.isnan(samples)].astype(np.promote_types(samples.dtype, float))
        if len(present):
            # The mean of a constant may be off by rounding, which would give a dead channel a norm.
            mean = present[0] if (present == present[0]).all() else present.mean()
            self.parts.append((len(present), mean, norm(present - mean)))

    def norm(self) -> float:
        if not self.parts:
            return 0.0
        counts, means, norms = map(np.array, zip(*self.parts, strict=True))
        if not norms.any() and (means == means[0]).all():
            return 0.0
        between = np.sqrt(counts) * abs(means - np.average(means, weights=counts))
        return math.hypot(*norms, *between)


def _jobs(material: Material, blocks: Sequence[range], spreads: Sequence[_Spread]) -> Iterator[Job]:
    """Each block's job; each channel's spread gets every sample once."""
    position = 0
    for block, job in zip(blocks, material.jobs(blocks), strict=True):
        for spread, samples in zip(spreads, np.atleast_2d(job.signal), strict=True):
            spread.add(samples[position - block.start :])
        position = block.stop
        yield job
