"""Pictures. matplotlib is imported only when something is drawn."""

from .cube import plot_cube
from .decomposition import plot_decomposition
from .entropy import EntropyDisplay

__all__ = ["EntropyDisplay", "plot_cube", "plot_decomposition"]
