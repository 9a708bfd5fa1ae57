import numpy as np
import pytest

from skwlct._numerics import hermitian, skyline


@pytest.mark.parametrize("seed", range(3))
def test_solution_determinant_and_inverse_match_numpy(seed):
    rng = np.random.default_rng(seed)
    first = np.maximum(np.arange(30) - rng.integers(0, 12, 30), 0)
    inside = np.tril(np.arange(30) >= first[:, None])
    lower = rng.standard_normal((30, 60)).view(complex) * inside
    matrix = lower + lower.conj().T + 30 * np.eye(30)
    data, offset = matrix[inside], skyline.layout(first)[0]
    rhs = rng.standard_normal(60).view(complex)
    solution = rhs.copy()
    pivots = hermitian.solve(data, first, offset, solution)
    np.testing.assert_allclose(solution, np.linalg.solve(matrix, rhs))
    assert np.log(pivots).sum() == pytest.approx(np.linalg.slogdet(matrix)[1])
    hermitian.invert(data, first, offset, pivots)
    np.testing.assert_allclose(data, np.linalg.inv(matrix)[inside], atol=1e-14)
