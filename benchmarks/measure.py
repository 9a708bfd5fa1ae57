"""Time, peak memory and accuracy. Nothing here imports a library that is being compared."""

import re
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np
from scipy.optimize import linear_sum_assignment


def timed(function: Callable[..., Any], *args: Any, **kwargs: Any) -> tuple[Any, float]:
    """A call's result, and the seconds that it took."""
    start = time.perf_counter()
    return function(*args, **kwargs), time.perf_counter() - start


def fastest(repeats: int, function: Callable[..., Any], *args: Any, **kwargs: Any) -> float:
    """The seconds that the fastest of several calls took."""
    return min(timed(function, *args, **kwargs)[1] for _ in range(repeats))


def isolated(function: Callable[..., Any], *args: Any) -> tuple[Any, float]:
    """A call's result in a new interpreter, and that interpreter's peak memory in MB."""
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        return pool.submit(function, *args).result(), pool.submit(_peak_megabytes).result()


def worst_sdr(true: np.ndarray, found: np.ndarray) -> float:
    """The signal-to-distortion ratio in dB of the true mode that is recovered worst.

    Each true mode is paired with a found one of its own, or with silence (0 dB) if none is left.
    """
    missing = np.zeros((max(len(true) - len(found), 0), true.shape[1]))
    errors = np.array([np.sum(abs(true - mode) ** 2, axis=1) for mode in [*found, *missing]])
    errors /= np.sum(abs(true) ** 2, axis=1)
    return float(-10 * np.log10(max(errors[linear_sum_assignment(errors)].max(), 1e-32))) + 0


def _peak_megabytes() -> float:
    if sys.platform == "linux":  # There getrusage would count the parent's peak too.
        return int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]) / 1024
    if sys.platform == "darwin":
        import resource

        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    return float("nan")
