"""The X-ray transform as a Pipeline step."""

from typing import Any, Literal, Self

import numpy as np
from sklearn.utils.validation import check_is_fitted

from ._checks.steps import CubeToCubeStep
from ._checks.validation import check_positive, is_auto
from ._core.xray import XRay
from ._cube import Cube

_WIDTHS_PER_SIGMA = 4  # As in the paper, which smooths over 1 s with a window of 0.25 s.


class XRaySmoother(CubeToCubeStep):
    """Sharpen a WLCT in chirprate by averaging its magnitude along each cell's own chirp.

    A cell that matches a mode stays on it as the chirp is followed, and any other cell leaves it.
    This tells apart modes that cross at a shallow angle. The result, the paper's XWLCT, is real.

    Parameters
    ----------
    sigma : float or "auto", default="auto"
        Standard deviation in seconds of the Gaussian weights along the chirp. Longer is sharper,
        as long as the modes stay straight. "auto" is four times that of the median window.
    half_width : float or "auto", default="auto"
        How far the average reaches to either side, in seconds. "auto" is ``sigma``. The weights
        sum to one over the frames and frequencies that exist.

    Attributes
    ----------
    sigma_, half_width_ : float
        The values in use.

    Examples
    --------
    >>> import numpy as np
    >>> from sklearn.pipeline import make_pipeline
    >>> from skwlct import WLCTTransformer, XRaySmoother
    >>> t = np.arange(512) / 128
    >>> X = np.exp(2j * np.pi * (20 * t + 4 * t**2))[None]
    >>> wlct = WLCTTransformer(fs=128, alpha=2.5, chirprates=[4, 8, 12])
    >>> cube = make_pipeline(wlct, XRaySmoother(sigma=1)).fit_transform(X)
    >>> cube.project("chirprate")[0, :, 64].round(1)
    array([0.2, 0.6, 0.2])
    """

    _makes = XRay

    def __init__(
        self,
        *,
        sigma: float | Literal["auto"] = "auto",
        half_width: float | Literal["auto"] = "auto",
    ) -> None:
        self.sigma = sigma
        self.half_width = half_width

    def fit(self, X: Cube, y: Any = None) -> Self:
        """Choose the settings that are "auto" from the cube's windows.

        Parameters
        ----------
        X : Cube
            The output of `WLCTTransformer`.
        y : None
            Ignored.

        Returns
        -------
        self
        """
        check_positive("sigma", self.sigma, auto=True)
        check_positive("half_width", self.half_width, auto=True)
        wlct = self._check_cube(X).source
        width = min(np.median(wlct.window.width(wlct.rates)), wlct.n_fft / 2)
        sigma = max(_WIDTHS_PER_SIGMA * width, wlct.hop) / X.fs
        self.sigma_ = float(sigma if is_auto(self.sigma) else self.sigma)
        self.half_width_ = float(self.sigma_ if is_auto(self.half_width) else self.half_width)
        return self

    def transform(self, X: Cube) -> Cube:
        """Smooth a cube.

        Parameters
        ----------
        X : Cube
            The output of `WLCTTransformer`.

        Returns
        -------
        Cube
            Real, on the same grid.
        """
        check_is_fitted(self)
        wlct = self._check_cube(X).source
        if self.half_width_ * X.fs < wlct.hop * (1 - 1e-9) and X.shape[3] > 1:
            raise ValueError(
                f"half_width={self.half_width_:g} s does not reach the next frame, which is "
                f"{wlct.hop / X.fs:g} s away, so nothing would be smoothed. Raise half_width or "
                "sigma, or lower the WLCTTransformer's hop."
            )
        return X._with(XRay.of(wlct, self.sigma_ * X.fs, self.half_width_ * X.fs))
