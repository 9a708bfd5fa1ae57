"""Synchrosqueezing as a Pipeline step."""

from numbers import Real
from typing import Any, Literal, Self

import numpy as np
from sklearn.utils.validation import check_is_fitted

from ._checks.memory import check_fits
from ._checks.steps import CubeToCubeStep
from ._checks.validation import check_positive, is_auto
from ._core.layout import resolution
from ._core.squeeze import Squeeze
from ._cube import Cube

_SMALL_CUBE = 2**22  # Cells per signal, up to which a finer grid costs too little to matter.
_MOST_STEPS = 1e15  # Too many for any memory, yet a finite number.


class SynchroSqueezer(CubeToCubeStep):
    """Concentrate a cube by moving each value to the frequency and chirprate that it points to.

    From `WLCTTransformer` this makes the paper's SWLCT, and from `XRaySmoother` its SXWLCT. A
    linear chirp ends up in one cell per frame, on an even grid that spans the input's.

    Parameters
    ----------
    freq_step : float or "auto", default="auto"
        Spacing of the output's frequencies in Hz. Finer places a clean mode more precisely, but
        scatters a noisy one. "auto" is a quarter of the input's, or half of it for a large cube.
    chirprate_step : float or "auto", default="auto"
        Spacing of the output's chirprates in Hz/s. "auto" is a quarter of the input's mean
        spacing, or half of it for a large cube.
    threshold : float, default=1e-4
        Cells are left out if they are weaker than a matching chirp whose amplitude is this
        fraction of the signal's peak. Raise it to keep noise out.
    n_squeezes : int, default=1
        Above one, each value moves on from where it landed, which gathers curved modes further.
    method : {"squeeze", "extract"}, default="squeeze"
        "extract" keeps only the cells that point to themselves and drops the rest. Those cells do
        not move again, so ``n_squeezes`` makes no difference to it.

    Attributes
    ----------
    freq_step_, chirprate_step_ : float
        The values in use.

    Examples
    --------
    >>> import numpy as np
    >>> from sklearn.pipeline import make_pipeline
    >>> from skwlct import SynchroSqueezer, WLCTTransformer
    >>> t = np.arange(512) / 128
    >>> X = np.exp(2j * np.pi * (20.1 * t + 3.5 * t**2))[None]
    >>> wlct = WLCTTransformer(fs=128, alpha=6, chirprates=[-10, 0, 10], hop=8)
    >>> squeezer = SynchroSqueezer(freq_step=0.1, chirprate_step=0.5)
    >>> cube = make_pipeline(wlct, squeezer).fit_transform(X)
    >>> frame = np.abs(cube[0, :, :, 32])
    >>> i, j = np.unravel_index(frame.argmax(), frame.shape)
    >>> print(cube.times[32], cube.freqs[j].round(6), cube.chirprates[i])
    2.0 34.1 7.0
    """

    _makes = Squeeze

    def __init__(
        self,
        *,
        freq_step: float | Literal["auto"] = "auto",
        chirprate_step: float | Literal["auto"] = "auto",
        threshold: float = 1e-4,
        n_squeezes: int = 1,
        method: Literal["squeeze", "extract"] = "squeeze",
    ) -> None:
        self.freq_step = freq_step
        self.chirprate_step = chirprate_step
        self.threshold = threshold
        self.n_squeezes = n_squeezes
        self.method = method

    def fit(self, X: Cube, y: Any = None) -> Self:
        """Choose the steps that are "auto" from the cube's grid.

        Parameters
        ----------
        X : Cube
            The output of `WLCTTransformer` or `XRaySmoother`.
        y : None
            Ignored.

        Returns
        -------
        self
        """
        self._check_parameters()
        wlct = self._check_cube(X).source
        fineness = 4 if np.prod(X.shape[1:]) <= _SMALL_CUBE else 2
        rates = wlct.rates
        spacing = np.diff(rates).mean() if len(rates) > 1 else resolution(wlct.window, rates[0])
        freq_step, rate_step = X.fs / wlct.n_fft / fineness, spacing * X.fs**2 / fineness
        self.freq_step_ = float(freq_step if is_auto(self.freq_step) else self.freq_step)
        self.chirprate_step_ = float(
            rate_step if is_auto(self.chirprate_step) else self.chirprate_step
        )
        return self

    def transform(self, X: Cube) -> Cube:
        """Squeeze a cube.

        Parameters
        ----------
        X : Cube
            The output of `WLCTTransformer` or `XRaySmoother`.

        Returns
        -------
        Cube
            With the same frames and type, on the new grid.
        """
        check_is_fitted(self)
        self._check_parameters()
        parent = self._check_cube(X)
        axes = (X.chirprates, self.chirprate_step_), (X.freqs, self.freq_step_)
        frame = [min(float(np.ptp(axis)) / step, _MOST_STEPS) for axis, step in axes]
        remedy = "That is a single frame: raise freq_step or chirprate_step."
        check_fits(tuple(int(steps) + 1 for steps in frame), parent.dtype.itemsize, remedy)
        return X._with(
            Squeeze(
                parent,
                freq_step=self.freq_step_ / X.fs,
                rate_step=self.chirprate_step_ / X.fs**2,
                threshold=float(self.threshold),
                n_squeezes=int(self.n_squeezes),
                extract=self.method == "extract",
            )
        )

    def _check_parameters(self) -> None:
        check_positive("freq_step", self.freq_step, auto=True)
        check_positive("chirprate_step", self.chirprate_step, auto=True)
        check_positive("n_squeezes", self.n_squeezes, integer=True)
        if not isinstance(self.threshold, Real) or not 0 <= float(self.threshold) < 1:
            raise ValueError(
                "threshold is a fraction of the signal's peak, and must be at least 0 and under 1, "
                f"got {self.threshold!r}."
            )
        if self.method not in ("squeeze", "extract"):
            raise ValueError(f"method must be 'squeeze' or 'extract', got {self.method!r}.")
