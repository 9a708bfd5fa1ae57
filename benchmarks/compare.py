"""Compare the separation of two commits case by case, with standard errors."""

import argparse
import io
import os
import subprocess
import sys
import tarfile
import time
import warnings
from collections import defaultdict
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import skwlct

from . import cases
from .cases import Case, Found, Part
from .mixtures import read_calls
from .report import machine, table

ROOT = Path(__file__).parents[1]
Scores = list[dict[str, float]]


def parse(argv: Sequence[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.compare", description=__doc__)
    add = parser.add_argument
    add("before", metavar="BEFORE", help="a commit")
    add("after", metavar="AFTER", nargs="?", help="another (default: the files as they are now)")
    add("--calls", type=Path, metavar="FOLDER", help="clips of one call each")
    add("--takes", type=Path, metavar="FOLDER", help="a few seconds of one caller each")
    add("--soundscapes", type=Path, metavar="FOLDER", help="whole recordings")
    add("--cases", type=int, default=40, metavar="N", help="mixtures of each kind (default: 40)")
    add("--seed", type=int, default=0, metavar="N", help="the first seed (default: 0)")
    add("-j", "--jobs", type=int, default=os.cpu_count(), metavar="N", help="(default: all cores)")
    options = parser.parse_args(argv)
    for name in ("calls", "takes", "soundscapes"):
        if (folder := getattr(options, name)) and not (
            folder.is_dir() and cases.read_folder(folder)
        ):
            parser.error(f"--{name} must name a folder with audio files in it")
    if options.cases < 2 or options.jobs < 1 or options.seed < 0:
        parser.error("--cases must be at least 2, --jobs at least 1, and --seed at least 0")
    for commit in filter(None, (options.before, options.after)):
        command = ["git", "cat-file", "-e", f"{commit}:skwlct"]
        if subprocess.run(command, cwd=ROOT, capture_output=True).returncode:
            parser.error(f"{commit} is no commit of this project; see git log")
    return options


def chosen_cases(options: argparse.Namespace) -> list[Case]:
    seeds = range(options.seed, options.seed + options.cases)
    calls = read_calls(options.calls) if options.calls else []
    chosen = [*cases.synthetic(seeds), *cases.call_pairs(calls, seeds)]
    if options.takes:
        chosen += cases.take_pairs(cases.read_folder(options.takes), seeds)
    if options.soundscapes:
        chosen += cases.soundscapes(cases.read_folder(options.soundscapes), calls, options.seed)
    return chosen


@contextmanager
def checked_out(commit: str | None) -> Iterator[Path]:
    """A folder with the commit's package in it; for None, this checkout."""
    if commit is None:
        yield ROOT
        return
    archive = subprocess.check_output(["git", "archive", commit, "skwlct"], cwd=ROOT)
    with TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
        yield Path(folder)


def scores_of(package: Path, chosen: Sequence[Case], n_jobs: int) -> Scores:
    """Each case's figures, from new processes that import the package in that folder."""
    sys.path.insert(0, str(package))  # A new process starts with this one's path.
    try:
        with ProcessPoolExecutor(n_jobs, get_context("spawn"), _warm_up, (package,)) as pool:
            return list(pool.map(score_of, chosen))
    finally:
        sys.path.pop(0)


def _warm_up(package: Path) -> None:
    if not Path(skwlct.__file__).resolve().is_relative_to(package.resolve()):
        raise ImportError(f"Imported {skwlct.__file__}, and not the package in {package}.")
    warnings.simplefilter("ignore", UserWarning)
    stack = np.exp(1j * np.outer([0.2, 0.4, 0.6], np.arange(2000))).sum(axis=0)
    _found(stack)
    _found(stack.real)


def score_of(case: Case) -> dict[str, float]:
    found = [_found(signal) for signal in case.signals]
    return case.score(*found) | {"Seconds": found[0].seconds}


def _found(signal: np.ndarray) -> Found:
    start = time.process_time()
    result = skwlct.decompose(signal)
    seconds = time.process_time() - start
    kinds = result.modes, getattr(result, "voices", result.modes)
    modes, voices = ([Part(own.start, own.signal) for own in parts] for parts in kinds)
    return Found(modes, voices, result.residual, seconds)


def paired_rows(groups: Sequence[str], before: Scores, after: Scores) -> list[dict[str, object]]:
    """For each group and figure, the mean change over the cases and its standard error."""
    pairs = defaultdict(list)
    for group, old, new in zip(groups, before, after, strict=True):
        for figure in (name for name in old if name in new):
            pairs[group, figure].append((old[figure], new[figure]))
    rows: list[dict[str, object]] = []
    for (group, figure), values in pairs.items():
        old, new = np.transpose(values)
        changes = new - old
        error = changes.std(ddof=1) / np.sqrt(len(changes)) if len(changes) > 1 else np.nan
        rows.append(
            {
                "Signals": group,
                "Figure": figure,
                "Cases": len(changes),
                "Before": f"{old.mean():.2f}",
                "After": f"{new.mean():.2f}",
                "Change": f"{changes.mean():+.2f} ± {error:.2f}",
                "Up, down": f"{np.sum(changes > 0)}, {np.sum(changes < 0)}",
            }
        )
    return rows


def main(argv: Sequence[str] | None = None) -> None:
    options = parse(argv)
    chosen, scores = chosen_cases(options), []
    for commit in (options.before, options.after):
        with checked_out(commit) as package:
            scores.append(scores_of(package, chosen, options.jobs))
    print(f"{options.before} against {options.after or 'the files as they are'}, on {machine()}\n")
    print(table(paired_rows([case.group for case in chosen], *scores)))


if __name__ == "__main__":
    main()
