"""The picture of a search over the window and the chirprate range."""

from numbers import Real
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.utils.validation import check_is_fitted

from .canvas import matplotlib, new_axes

_LABELS = {"alpha": "alpha", "max_chirprate": "max_chirprate (Hz/s)"}
_ENTROPY = "Entropy (bits)"
_MOST_TICKS = 12


class EntropyDisplay:
    """Entropy over ``alpha``, ``max_chirprate`` or both, with the lowest marked.

    One varying parameter gives a curve. Two give a map if they form a grid, and coloured points
    otherwise. Create it with `from_search`.

    Parameters
    ----------
    entropy : array-like of shape (n_candidates,)
        The entropy of each candidate in bits; NaN for one that failed.
    alpha, max_chirprate : array-like of shape (n_candidates,), optional
        The candidates' parameters; at least one of the two.

    Attributes
    ----------
    ax_ : matplotlib Axes
    figure_ : matplotlib Figure

    Examples
    --------
    >>> import skwlct
    >>> from sklearn.model_selection import GridSearchCV
    >>> search = GridSearchCV(
    ...     skwlct.WLCTTransformer(fs=128, max_chirprate=30),
    ...     {"alpha": [1, 4, 16]},
    ...     scoring=skwlct.entropy_scorer,
    ...     cv=skwlct.NoSplit(),
    ... ).fit([skwlct.datasets.paper_signal("x").signal])
    >>> skwlct.EntropyDisplay.from_search(search).ax_.get_xlabel()
    'alpha'
    """

    def __init__(
        self,
        *,
        entropy: ArrayLike,
        alpha: ArrayLike | None = None,
        max_chirprate: ArrayLike | None = None,
    ) -> None:
        self.entropy = entropy
        self.alpha = alpha
        self.max_chirprate = max_chirprate

    @classmethod
    def from_search(cls, search: Any, *, metric: str = "score", ax: Any = None) -> Self:
        """Draw the results of a search that was scored by entropy.

        Parameters
        ----------
        search : fitted GridSearchCV or RandomizedSearchCV
            Over a `WLCTTransformer` or a Pipeline with one, scored by `entropy_scorer` or
            `matched_entropy_scorer`. Where other parameters vary too, their best is shown.
            Candidates with "auto" have no place on an axis and are left out.
        metric : str, default="score"
            The scorer's name, if the search had several.
        ax : matplotlib Axes, optional
            By default a new figure is made.

        Returns
        -------
        EntropyDisplay
        """
        check_is_fitted(search, "cv_results_")
        results, prefix = search.cv_results_, "mean_test_"
        if prefix + metric not in results:
            names = [key.removeprefix(prefix) for key in results if key.startswith(prefix)]
            raise ValueError(f"metric must be one of {names}, got {metric!r}.")
        table = pd.DataFrame(
            {
                key.rpartition("__")[2]: value
                for key, value in candidate.items()
                if key.rpartition("__")[2] in _LABELS and isinstance(value, Real)
            }
            for candidate in results["params"]
        )
        parameters = {name: table.get(name) for name in _LABELS}
        return cls(entropy=-results[prefix + metric], **parameters).plot(ax)

    def plot(self, ax: Any = None) -> Self:
        """Draw the picture.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            By default a new figure is made.

        Returns
        -------
        self
        """
        entropy = self._by_parameters()
        ax = new_axes() if ax is None else ax
        names = [str(name) for name in entropy.index.names]
        points = entropy.index.to_frame().to_numpy().T
        lowest = int(entropy.argmin())
        if len(names) == 1:
            ax.plot(points[0], entropy, "o-")
            ax.set_ylabel(_ENTROPY)
            best = points[0, lowest], entropy.iloc[lowest]
        else:
            ax.figure.colorbar(_draw_map(ax, entropy), ax=ax, label=_ENTROPY)
            best = tuple(points[:, lowest])
        for axis, name, values in zip("xy", names, points, strict=False):
            _set_axis(ax, axis, _LABELS[name], np.unique(values))
        label = ", ".join(f"{n} = {v:.3g}" for n, v in zip(names, points[:, lowest], strict=True))
        ax.plot(*best, "*", ms=15, mfc="tab:red", mec="w", label=f"lowest: {label}")
        ax.legend(loc="lower left", bbox_to_anchor=(0, 1), frameon=False, borderaxespad=0)
        self.ax_, self.figure_ = ax, ax.figure
        return self

    def _by_parameters(self) -> "pd.Series[float]":
        """The lowest entropy at each value of the parameters that vary."""
        given = {name: getattr(self, name) for name in _LABELS if getattr(self, name) is not None}
        table = pd.DataFrame({"entropy": self.entropy, **given}, dtype=float)
        varying = [name for name in given if table[name].nunique() > 1]
        if not varying:
            raise ValueError(
                "Neither alpha nor max_chirprate varies. Search over two or more numbers for one."
            )
        entropy = table.groupby(varying)["entropy"].min()
        if not np.isfinite(entropy).any():
            raise ValueError(
                "No candidate has a score. Search with error_score='raise' to see why."
            )
        return entropy


def _draw_map(ax: Any, entropy: "pd.Series[float]") -> Any:
    grid = entropy.unstack(level=0)
    if grid.size > 2 * len(entropy):
        return ax.scatter(*entropy.index.to_frame().to_numpy().T, c=entropy, s=80, cmap="viridis_r")
    return ax.pcolormesh(_edges(grid.columns), _edges(grid.index), grid, cmap="viridis_r")


def _edges(centres: ArrayLike) -> np.ndarray:
    """Cell borders halfway between the centres on a logarithmic axis."""
    logs = np.pad(np.log(np.asarray(centres)), 1, "reflect", reflect_type="odd")
    return np.exp((logs[1:] + logs[:-1]) / 2)


def _set_axis(ax: Any, axis: str, label: str, values: np.ndarray) -> None:
    ax.set(**{f"{axis}scale": "log", f"{axis}label": label})
    if len(values) <= _MOST_TICKS:
        own = getattr(ax, f"{axis}axis")
        own.set_ticks(values, [f"{value:.3g}" for value in values])
        own.set_minor_locator(matplotlib("ticker").NullLocator())
