"""How concentrated a cube is."""

import numpy as np

from ._checks.validation import check_positive
from ._core.entropy import ORDER, entropy, matched_entropy
from ._core.squeeze import Squeeze
from ._cube import Cube


def renyi_entropy(cube: Cube, *, order: float = ORDER, matched: bool = False) -> np.ndarray:
    """Measure how spread out each signal's cube is; lower is more concentrated.

    The entropy is ``log2(integral(|T|**(2 order)) / integral(|T|**2)**order) / (1 - order)``. The
    integrals carry the cells' sizes, so a finer grid changes the result little, and they are
    summed by blocks, so the cube is never held whole.

    Parameters
    ----------
    cube : Cube
        Of any stage, except that a squeezed cube has no matched entropy.
    order : float, default=2.5
        Above 0 and up to 20, but not 1. Higher orders look only at the strongest cells.
    matched : bool, default=False
        False is the paper's form, over time, frequency and chirprate (its logarithm for kinds 1
        and 5). It compares windows on one range of chirprates, but always favours a smaller
        range. True gives the windows equal energy and keeps only each frame's best chirprate,
        which compares ranges too.

    Returns
    -------
    ndarray of shape (n_signals,)
        In bits; NaN for a silent signal.

    Examples
    --------
    >>> import numpy as np
    >>> from skwlct import WLCTTransformer, renyi_entropy
    >>> t = np.arange(512) / 128
    >>> X = [np.cos(2 * np.pi * (10 * t + 6 * t**2)), np.random.default_rng(0).normal(size=512)]
    >>> cube = WLCTTransformer(fs=128, alpha=6, max_chirprate=30).fit_transform(X)
    >>> renyi_entropy(cube, matched=True).round()
    array([3., 7.])
    """
    if not isinstance(cube, Cube):
        raise TypeError(
            f"renyi_entropy takes the Cube that WLCTTransformer returns, got {type(cube).__name__}."
        )
    check_positive("order", order)
    if order == 1 or order > 20:
        raise ValueError(f"order must be at most 20 and not 1, got {order!r}. The paper uses 2.5.")
    if matched and isinstance(cube._recipe.chain, Squeeze):
        raise ValueError(
            "The matched entropy compares windows, and a squeezed cube has mixed them. Use "
            "matched=False, or the cube from before SynchroSqueezer."
        )
    measure = matched_entropy if matched else entropy
    return np.array([measure(stage, order, cube._n_threads) for stage in cube._stages()])


def mean_entropy(cube: Cube, *, matched: bool) -> float:
    """The mean over the signals that are not silent; silence suits every window alike."""
    entropies = renyi_entropy(cube, matched=matched)
    audible = entropies[~np.isnan(entropies)]
    return float(audible.mean()) if len(audible) else 0.0
