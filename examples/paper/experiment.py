"""What the scripts in this folder share: the paper's settings, its method and its error measure."""

import sys

import numpy as np
from scipy.optimize import linear_sum_assignment
from sklearn.pipeline import make_pipeline

from skwlct import ModeDecomposer, SynchroSqueezer, WLCTTransformer, XRaySmoother
from skwlct.datasets import paper_signal

SMALL = "--small" in sys.argv
FS = 128
KINDS = (2,) if SMALL else (1, 5, 2, 6)
ALPHAS = {  # As printed in the paper, by signal and kind.
    "x": {1: 0.050, 5: 0.061, 2: 6.2, 6: 23},
    "y": {1: 0.017, 5: 0.018, 2: 2.5, 6: 80},
    "z": {1: 0.062, 5: 0.060, 2: 1.0, 6: 29},
}
MAX_CHIRPRATES = {"x": 30, "y": 20, "z": 12}  # The paper prints none.


def separate(name, kind=2, alpha=None, xray=None, squeeze=True):
    """Decompose one of the paper's signals by its method alone. It uses no X-ray for x."""
    xray = name != "x" if xray is None else xray
    cube = make_pipeline(
        WLCTTransformer(
            fs=FS, kind=kind, alpha=alpha or ALPHAS[name][kind], max_chirprate=MAX_CHIRPRATES[name]
        ),
        XRaySmoother() if xray else "passthrough",
        SynchroSqueezer() if squeeze else "passthrough",
    ).fit_transform(paper_signal(name).signal[None])
    return on_ridges(cube)


def on_ridges(cube):
    """Read two ridges off a cube and retrieve their modes, with no fit afterwards."""
    return ModeDecomposer(n_modes=2, method="ridges", refine=False).decompose(cube)[0]


def rmse(true, found):
    """Each true mode's complex error over the central three quarters; 1 or so if it is missed."""
    n_modes, n_times = true.shape
    found = np.vstack([found, np.zeros((n_modes - len(found), n_times))])
    differences = (true[:, None] - found)[..., n_times // 8 : 7 * n_times // 8]
    errors = np.sqrt(np.mean(abs(differences) ** 2, axis=-1))
    return errors[linear_sum_assignment(errors)]
