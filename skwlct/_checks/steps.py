"""What the Pipeline steps that return a cube have in common."""

from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from .._core.squeeze import Squeeze
from .._core.transform import Wlct
from .._core.xray import XRay
from .._cube import Cube
from .validation import CUBE_NAME, check_input_features, check_signals, padded


class CubeStep(TransformerMixin, BaseEstimator):
    """A transformer whose output is a `Cube`."""

    def __init_subclass__(cls, **options: Any) -> None:
        # scikit-learn would try to make a table of the output of any step that names it.
        super().__init_subclass__(**options | {"auto_wrap_output_keys": None})

    def get_feature_names_out(self, input_features: Any = None) -> np.ndarray:
        """Name the output as a whole, since a cube has no columns.

        Parameters
        ----------
        input_features : array-like of str, optional
            Only checked against the input's columns.

        Returns
        -------
        ndarray of str
            The one name ``"cube"``.
        """
        check_is_fitted(self)
        check_input_features(self, input_features)
        return np.array([CUBE_NAME], object)

    def set_output(self, *, transform: str | None = None) -> Self:
        """Accept a Pipeline's choice of table; a cube has four axes, and stays a `Cube`.

        Parameters
        ----------
        transform : str, optional
            Ignored.

        Returns
        -------
        self
        """
        return self

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.transformer_tags.preserves_dtype = []
        return tags


class CubeToCubeStep(CubeStep):
    """A step that takes a cube as well."""

    _makes: type[XRay | Squeeze]

    def inverse_transform(self, X: Any) -> Any:
        """Step back, so that a whole Pipeline can be inverted.

        Parameters
        ----------
        X : Cube or array-like of shape (n_signals, n_times)
            This step's output, or the signals that a later step has already put together.

        Returns
        -------
        Cube or ndarray
            The cube that ``X`` was made from, which ``X`` remembers; signals pass unchanged.
        """
        check_is_fitted(self)
        if not isinstance(X, Cube):
            return padded(check_signals(X, None)[0])
        chain = X._recipe.chain
        if not isinstance(chain, self._makes):
            raise ValueError(
                f"{type(self).__name__} does not make a cube like this {X._name}. Pass the output "
                "of its transform."
            )
        return X._with(chain.parent if isinstance(chain, Squeeze) else chain.source)

    def _check_cube(self, X: Any) -> Wlct | XRay:
        name = type(self).__name__
        if not isinstance(X, Cube):
            raise TypeError(
                f"{name} takes the Cube that WLCTTransformer returns, got {type(X).__name__}. Put "
                f"one before it, as in make_pipeline(WLCTTransformer(fs=...), {name}())."
            )
        chain = X._recipe.chain
        if isinstance(chain, Squeeze) or type(chain) is self._makes:
            raise ValueError(
                f"{name} cannot take an {X._name}. The order is WLCTTransformer, XRaySmoother, "
                "SynchroSqueezer, each at most once; to squeeze repeatedly set n_squeezes."
            )
        return chain

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.two_d_array = False
        return tags
