"""The time-frequency-chirprate cubes of a batch of signals."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import DTypeLike
from tqdm.auto import tqdm

from ._checks.indexing import split_index
from ._checks.memory import check_fits
from ._checks.validation import Signals
from ._core.reassign import Reassignment, reassign_into
from ._core.squeeze import Squeeze
from ._core.transform import Stage, Wlct, frame_blocks
from ._core.xray import XRay
from ._numerics.level import to_unit_level, unit_level
from ._numerics.threads import thread_count

_SHRINK = (
    "Index the part that you need, or shrink the cube with a larger hop, a narrower freq_range, a "
    "smaller n_fft or n_chirprates or, if it is squeezed, a larger freq_step or chirprate_step. "
    "ModeDecomposer, the scorers and project() never hold a whole cube."
)
_DIRECT_CELLS = 2**26  # Written straight to the output, so only the progress bar needs blocks.
_WIDEST_GAP = 4  # Between wanted frames that are still computed in one block.


@dataclass(frozen=True, eq=False)
class Recipe:
    """All that a cube is computed from."""

    signals: Signals
    chain: Wlct | XRay | Squeeze  # On a placeholder for the signal.
    chirprates: np.ndarray  # The WLCT's in Hz/s, exactly as the user gave them.
    n_jobs: int | None
    verbose: bool
    row_index: pd.Index | None = None  # If the signals came from pandas.


class Cube:
    """A transform over chirprate, frequency and time, computed on demand.

    `WLCTTransformer`, `XRaySmoother` and `SynchroSqueezer` return cubes; they are not built
    directly. A cube is indexed like an array of shape ``(n_signals, n_chirprates, n_freqs,
    n_frames)``, but stores only the signals and how to transform them. Indexing computes just
    the part asked for, afresh each time; ``numpy.asarray`` computes all of it, or raises a
    MemoryError at once if it would not fit.

    If the signals differ in length, the last axis suits the longest, and the frames after the end
    of any other are zero.

    A cube keeps its own copy of the signals, unless they are memory-mapped: then the file must
    not change while the cube is in use.

    Examples
    --------
    >>> import numpy as np
    >>> from skwlct import WLCTTransformer
    >>> t = np.arange(256) / 128
    >>> X = np.exp(2j * np.pi * (20 * t + 5 * t**2))[None]
    >>> step = WLCTTransformer(fs=128, alpha=8, chirprates=[-10, 0, 10], n_fft=128, hop=4)
    >>> cube = step.fit_transform(X)
    >>> cube.shape
    (1, 3, 128, 64)
    >>> frame = np.abs(cube[0, :, :, 32])
    >>> i, j = np.unravel_index(frame.argmax(), frame.shape)
    >>> print(cube.times[32], cube.freqs[j], cube.chirprates[i])
    1.0 30.0 10.0
    """

    def __init__(self, recipe: Recipe) -> None:
        self._recipe = recipe

    @property
    def fs(self) -> float:
        """The signals' sampling rate in Hz."""
        return self._recipe.chain.source.window.fs

    @property
    def chirprates(self) -> np.ndarray:
        """The second axis in Hz/s, ascending."""
        chain = self._recipe.chain
        if isinstance(chain, Squeeze):
            return chain.rates * self.fs**2
        return self._recipe.chirprates.copy()

    @property
    def freqs(self) -> np.ndarray:
        """The third axis in Hz, ascending."""
        return self._recipe.chain.freqs * self.fs

    @property
    def times(self) -> np.ndarray:
        """The last axis: the frames' centres, in seconds from the first sample."""
        return np.arange(0, self._n_times, self._recipe.chain.hop) / self.fs

    @property
    def shape(self) -> tuple[int, int, int, int]:
        """``(n_signals, n_chirprates, n_freqs, n_frames)``."""
        chain = self._recipe.chain
        return len(self), len(chain.rates), len(chain.freqs), -(-self._n_times // chain.hop)

    @property
    def ndim(self) -> int:
        """Four."""
        return 4

    @property
    def dtype(self) -> np.dtype:
        """In the signals' precision; real after `XRaySmoother`, and otherwise complex."""
        real = np.finfo(self._signal(0).dtype).dtype
        return np.promote_types(real, "F") if self._recipe.chain.dtype.kind == "c" else real

    def __len__(self) -> int:
        return len(self._recipe.signals)

    def __repr__(self) -> str:
        return f"<Cube: {self._name}, shape={self.shape}, dtype={self.dtype}, fs={self.fs:g}>"

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> np.ndarray:
        if copy is False:
            raise ValueError("A Cube stores no values to share. Leave out copy=False.")
        if dtype is not None and np.dtype(dtype) != self.dtype:
            check_fits(self.shape, self.dtype.itemsize + np.dtype(dtype).itemsize, _SHRINK)
        return np.asarray(self[...], dtype)

    def __getitem__(self, key: Any) -> Any:
        (rows, rates, freqs, frames), key = split_index(key, self.shape)
        shape = len(rows), len(rates), len(freqs), len(frames)
        out = self._allocate(shape, self.dtype)
        chain = self._recipe.chain
        if not isinstance(chain, Squeeze) and len(rates):  # Squeezing mixes the chirprates.
            source = replace(chain.source, rates=chain.rates[rates])
            chain = source if isinstance(chain, Wlct) else replace(chain, source=source)
            rates = np.arange(len(rates))
        # Whole frames are written straight to the output, so their blocks can be large.
        is_whole = shape[1:3] == (len(chain.rates), len(chain.freqs)) and chain.dtype == self.dtype
        is_whole = is_whole and bool((np.diff(frames) == 1).all())
        cells = _DIRECT_CELLS if is_whole else None
        for row, stage, run in self._blocks(chain, rows, frames, cells) if out.size else ():
            wanted = slice(*np.searchsorted(frames, [run.start, run.stop]))
            target = out[row, :, wanted]
            block = stage.block(
                run, self._n_threads, self._gain(stage), target if is_whole else None
            )
            if not is_whole:
                for axis, index in enumerate([rates, frames[wanted] - run.start, freqs]):
                    block = block if len(index) == block.shape[axis] else block.take(index, axis)
                target[...] = block
        return out.swapaxes(2, 3)[key]

    def reassignment(self) -> Reassignment:
        """Compute the WLCT with the frequency and chirprate that each of its cells points to.

        This is the paper's Algorithm 1. On a linear chirp every cell points to the chirp's own
        frequency and chirprate, whatever the window.

        Returns
        -------
        values : ndarray of the cube's shape
            The coefficients.
        frequency, chirprate : ndarray of the cube's shape
            In Hz and Hz/s; NaN where the signal is zero under the window.

        Examples
        --------
        >>> import numpy as np
        >>> from skwlct import WLCTTransformer
        >>> t = np.arange(256) / 128
        >>> X = np.exp(2j * np.pi * (20.3 * t + 5 * t**2))[None]
        >>> step = WLCTTransformer(fs=128, alpha=8, chirprates=[0], n_fft=256, hop=4)
        >>> found = step.fit_transform(X).reassignment()
        >>> print(found.frequency[0, 0, 190, 32].round(6), found.chirprate[0, 0, 190, 32].round(6))
        30.3 10.0
        """
        chain = self._recipe.chain
        if not isinstance(chain, Wlct):
            raise ValueError(
                f"Only a WLCT has reassignment operators, and this cube is an {self._name}. Call "
                "reassignment() on the cube that WLCTTransformer returns."
            )
        real = np.finfo(self.dtype).dtype
        check_fits(self.shape, 4 * real.itemsize, _SHRINK)
        out = [self._allocate(self.shape, dtype) for dtype in (self.dtype, real, real)]
        for row, stage in enumerate(self._stages()):
            for array in out[1:]:
                array[row, :, stage.n_frames :] = np.nan
        for row, stage, run in self._blocks(chain, cells=_DIRECT_CELLS):
            part = Reassignment(*(array[row, :, run] for array in out))
            gain = self._gain(stage)
            reassign_into(part, stage.source, run, self._n_threads, gain=gain, fs=self.fs)
        return Reassignment(*(array.swapaxes(2, 3) for array in out))

    def project(self, onto: str = "frequency") -> np.ndarray:
        """Flatten the cube to a picture: the largest magnitude along the axis that is dropped.

        Parameters
        ----------
        onto : {"frequency", "chirprate"}, default="frequency"
            The axis to keep beside time.

        Returns
        -------
        ndarray of shape (n_signals, n_freqs, n_frames) or (n_signals, n_chirprates, n_frames)

        Examples
        --------
        >>> import numpy as np
        >>> from skwlct import WLCTTransformer
        >>> X = np.cos(2 * np.pi * 20 * np.arange(256) / 128)[None]
        >>> cube = WLCTTransformer(fs=128, alpha=8, max_chirprate=20, n_fft=128).fit_transform(X)
        >>> print(cube.freqs[cube.project()[0, :, 50].argmax()])
        20.0
        """
        if onto not in ("frequency", "chirprate"):
            raise ValueError(f"onto must be 'frequency' or 'chirprate', got {onto!r}.")
        n_signals, n_rates, n_freqs, n_frames = self.shape
        shape = n_signals, n_freqs if onto == "frequency" else n_rates, n_frames
        out = self._allocate(shape, np.finfo(self.dtype).dtype)
        for row, stage, run in self._blocks(self._recipe.chain):
            magnitude = np.abs(stage.block(run, self._n_threads))
            largest = magnitude.max(axis=0) if onto == "frequency" else magnitude.max(axis=2).T
            out[row, run] = largest * self._gain(stage)
        return out.swapaxes(1, 2)

    def plot(
        self,
        view: str = "frequency",
        *,
        signal: int = 0,
        time: float | None = None,
        frequency: float | None = None,
        chirprate: float | None = None,
        ax: Any = None,
    ) -> Any:
        """Draw one signal's cube. Needs matplotlib.

        Parameters
        ----------
        view : {"frequency", "chirprate", "slice", "3d"}, default="frequency"
            A projection onto time and that axis, a slice, or the strongest cells in space.
        signal : int, default=0
            The row of the batch.
        time, frequency, chirprate : float, optional
            Where a slice is cut, in s, Hz and Hz/s.
        ax : matplotlib.axes.Axes, optional
            Where to draw; by default a new figure.

        Returns
        -------
        display
            Holds the figure and the axes as ``figure_`` and ``ax_``.
        """
        from ._plot.cube import plot_cube

        return plot_cube(
            self,
            view=view,
            signal=signal,
            time=time,
            frequency=frequency,
            chirprate=chirprate,
            ax=ax,
        )

    def _signal(self, row: int) -> np.ndarray:
        return np.asarray(self._recipe.signals[row])

    @property
    def _n_times(self) -> int:
        signals = self._recipe.signals
        return signals.shape[1] if isinstance(signals, np.ndarray) else max(map(len, signals))

    def _scale(self, row: int) -> float:
        return unit_level(self._signal(row))

    def _stage(self, row: int) -> Stage:
        """The chain on a copy of one signal at unit level."""
        return self._recipe.chain.on(to_unit_level(self._signal(row), self._scale(row)))

    def _stages(self) -> Iterator[Stage]:
        """The chain on each signal, which it reads in place."""
        for row in range(len(self)):
            yield self._recipe.chain.on(self._signal(row), self._scale(row))

    def _with(self, chain: Wlct | XRay | Squeeze) -> "Cube":
        """The same signals at another stage."""
        return Cube(replace(self._recipe, chain=chain))

    @property
    def _name(self) -> str:
        chain = self._recipe.chain
        if isinstance(chain, Squeeze):
            return "SXWLCT" if isinstance(chain.parent, XRay) else "SWLCT"
        return "XWLCT" if isinstance(chain, XRay) else "WLCT"

    @property
    def _row_index(self) -> pd.Index | None:
        return self._recipe.row_index

    @property
    def _n_threads(self) -> int:
        return thread_count(self._recipe.n_jobs)

    def _gain(self, stage: Stage) -> float:
        """From a sum over samples at unit level to an integral over seconds."""
        return stage.source.level / self.fs

    @staticmethod
    def _allocate(shape: tuple[int, ...], dtype: np.dtype) -> np.ndarray:
        """Zeros with the last two axes swapped, which is the order that blocks come in."""
        check_fits(shape, dtype.itemsize, _SHRINK)
        return np.zeros((*shape[:-2], shape[-1], shape[-2]), dtype)

    def _blocks(
        self,
        chain: Stage,
        rows: np.ndarray | None = None,
        frames: np.ndarray | None = None,
        cells: int | None = None,
    ) -> Iterator[tuple[int, Stage, slice]]:
        """For each of ``rows``, counted from zero, its stage with runs that cover ``frames``."""
        rows = np.arange(len(self)) if rows is None else rows
        frames = np.arange(self.shape[3]) if frames is None else frames
        groups = np.split(frames, np.flatnonzero(np.diff(frames) > _WIDEST_GAP) + 1)
        total = len(rows) * sum(group[-1] + 1 - group[0] for group in groups)
        with tqdm(total=total, unit="frame", disable=not self._recipe.verbose) as bar:
            for position, row in enumerate(rows.tolist()):
                stage = chain.on(self._signal(row), self._scale(row))
                for group in groups:
                    for run in frame_blocks(stage, slice(group[0], group[-1] + 1), cells):
                        yield position, stage, run
                        bar.update(run.stop - run.start)
