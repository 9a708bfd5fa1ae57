"""numba compiles powers and complex products once, with the options of the first kernel to ask.

Which kernel that is differs from process to process, and so would the last bits of a result.
"""

from functools import cache
from typing import Any

import numba

_OPTIONS: dict[str, Any] = {
    "fastmath": False,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    "no_cpython_wrapper": True,
}


@cache
def prime() -> None:
    """Be the first, so that they round as written."""
    numba.njit("(float64, float32, complex128, int64)", **_OPTIONS)(_arithmetic)


def _arithmetic(double: float, single: float, z: complex, n: int) -> tuple[float, float, complex]:
    return double**n, single**n, z * z
