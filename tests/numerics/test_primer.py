import subprocess
import sys

FAST_ONE_FIRST = """
import numpy as np
from skwlct._numerics.jit import kernel, strict

@kernel
def fast(z, w):
    return z * w

@strict
def exact(z, w):
    return z * w

fast(1j, 1j)
for a, b, c, d in np.random.default_rng(0).standard_normal((100, 4)).tolist():
    assert exact(complex(a, b), complex(c, d)) == complex(a * c - b * d, a * d + b * c)
"""


def test_a_strict_kernel_rounds_as_written_whichever_is_compiled_first(tmp_path):
    (script := tmp_path / "products.py").write_text(FAST_ONE_FIRST)
    subprocess.run([sys.executable, script], check=True)
