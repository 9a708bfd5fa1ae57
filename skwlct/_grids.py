"""The paper's grids of chirprates."""

import numpy as np

from ._checks.validation import check_positive
from ._core.layout import N_OCTAVES, dyadic_grid, uniform_grid


def uniform_chirprates(
    max_chirprate: float, n_chirprates: int, *, positive: bool = False
) -> np.ndarray:
    """Evenly spaced chirprates, the grid for windows of kinds 2 and 6.

    Parameters
    ----------
    max_chirprate : float
        The largest chirprate in Hz/s, the paper's R0.
    n_chirprates : int
        How many. An odd number includes zero, which suits steady tones.
    positive : bool, default=False
        Keep to rising chirps, which halves the work at the same spacing.

    Returns
    -------
    ndarray of shape (n_chirprates,)
        Ascending, for the ``chirprates`` of `WLCTTransformer`.

    Examples
    --------
    >>> from skwlct import uniform_chirprates
    >>> uniform_chirprates(30, 5)
    array([-30., -15.,   0.,  15.,  30.])
    >>> uniform_chirprates(30, 3, positive=True)
    array([10., 20., 30.])
    """
    check_positive("max_chirprate", max_chirprate)
    check_positive("n_chirprates", n_chirprates, integer=True)
    return uniform_grid(float(max_chirprate), int(n_chirprates), positive)


def dyadic_chirprates(
    max_chirprate: float, n_chirprates: int, *, n_octaves: float = N_OCTAVES, positive: bool = False
) -> np.ndarray:
    """Geometrically spaced chirprates, the grid for windows of kinds 1 and 5.

    Parameters
    ----------
    max_chirprate : float
        The largest chirprate in Hz/s.
    n_chirprates : int
        How many, of both signs together. An odd number has one more above zero than below.
    n_octaves : float, default=4
        The slowest chirprate is ``max_chirprate / 2**n_octaves``. Each octave about doubles the
        longest window, so go no lower than the signal does.
    positive : bool, default=False
        Keep to rising chirps, which halves the work at the same spacing.

    Returns
    -------
    ndarray of shape (n_chirprates,)
        Ascending, for the ``chirprates`` of `WLCTTransformer`.

    Examples
    --------
    >>> from skwlct import dyadic_chirprates
    >>> dyadic_chirprates(32, 6, n_octaves=2)
    array([-32., -16.,  -8.,   8.,  16.,  32.])
    >>> dyadic_chirprates(32, 5, positive=True)
    array([ 2.,  4.,  8., 16., 32.])
    """
    check_positive("max_chirprate", max_chirprate)
    check_positive("n_chirprates", n_chirprates, integer=True)
    check_positive("n_octaves", n_octaves)
    return dyadic_grid(float(max_chirprate), int(n_chirprates), n_octaves, positive)
