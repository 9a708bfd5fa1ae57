import numpy as np
import pytest
from numpy.testing import assert_allclose

from skwlct import dyadic_chirprates, uniform_chirprates


@pytest.mark.parametrize(
    ("grid", "expected"),
    [
        (uniform_chirprates(30, 513), np.linspace(-30, 30, 513)),
        (uniform_chirprates(3, 4), [-3, -1, 1, 3]),
        (uniform_chirprates(3, 1), [0]),
        (uniform_chirprates(8, 4, positive=True), [2, 4, 6, 8]),
        (dyadic_chirprates(16, 4), [-16, -1, 1, 16]),
        (dyadic_chirprates(16, 5), [-16, -4, 1, 4, 16]),
        (dyadic_chirprates(16, 1), [16]),
        (dyadic_chirprates(8, 7, n_octaves=3, positive=True), 2 ** (np.arange(7) / 2)),
    ],
)
def test_values(grid, expected):
    assert_allclose(grid, expected, atol=1e-13)


@pytest.mark.parametrize("grid", [uniform_chirprates, dyadic_chirprates])
@pytest.mark.parametrize(("args", "name"), [((-1, 5), "max_chirprate"), ((1, 0), "n_chirprates")])
def test_bad_arguments(grid, args, name):
    with pytest.raises(ValueError, match=name):
        grid(*args)
