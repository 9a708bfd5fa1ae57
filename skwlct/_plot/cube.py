"""Pictures of a cube: projections, slices and the view in space."""

from collections.abc import Callable
from numbers import Integral
from typing import Any

import numpy as np

from .._core.transform import frame_blocks
from .._cube import Cube
from .canvas import CHIRPRATE, FREQUENCY, TIME, Display, decibels, matplotlib, new_axes

_VIEWS = ("frequency", "chirprate", "slice", "3d")
_LABELS = {"chirprate": CHIRPRATE, "frequency": FREQUENCY, "time": TIME}  # In the cube's order.
_UNITS = {"chirprate": "Hz/s", "frequency": "Hz", "time": "s"}
_MAGNITUDE = "Magnitude over peak"
_COLUMNS, _DEPTH = 1500, 40  # Of an image, and its decibels.
_CELLS = {"chirprate": 100, "frequency": 150, "time": 200}  # Of the view in space ...
_POINTS, _FAINTEST = 3000, 0.05  # ... and how many of them it shows, down to what magnitude.


def plot_cube(
    cube: Cube,
    *,
    view: str = "frequency",
    signal: int = 0,
    time: float | None = None,
    frequency: float | None = None,
    chirprate: float | None = None,
    ax: Any = None,
) -> Display:
    """Draw what `Cube.plot` describes, without holding the whole cube."""
    if view not in _VIEWS:
        raise ValueError(f"view must be one of {_VIEWS}, got {view!r}.")
    if not isinstance(signal, Integral) or not -len(cube) <= signal < len(cube):
        raise ValueError(f"signal must be a row from 0 to {len(cube) - 1}, got {signal!r}.")
    given = {"chirprate": chirprate, "frequency": frequency, "time": time}
    cuts = {name: value for name, value in given.items() if value is not None}
    if len(cuts) not in ((1, 2) if view == "slice" else (0,)):
        raise ValueError(
            "view='slice' takes one of time, frequency and chirprate for a plane, or two for a "
            f"line, and the other views take none. Got view={view!r} with {list(cuts)}."
        )
    if view == "3d" and ax is not None and ax.name != "3d":
        raise ValueError("view='3d' needs axes made with projection='3d'. Or leave out ax.")
    grids = {"chirprate": cube.chirprates, "frequency": cube.freqs, "time": cube.times}
    indices = {name: _nearest(name, grids[name], value) for name, value in cuts.items()}

    ax = ax or new_axes(projection="3d" if view == "3d" else None)
    if view == "3d":
        _draw_space(ax, cube, signal, grids)
    elif view == "slice":
        _draw_slice(ax, cube, signal, grids, indices)
    else:
        dropped = 0 if view == "frequency" else 1
        plane, times = _pooled(cube, signal, _COLUMNS, lambda block: block.max(axis=dropped))
        _draw_plane(ax, plane, {view: grids[view], "time": times})
    return Display(ax.figure, ax)


def _draw_slice(
    ax: Any, cube: Cube, signal: int, grids: dict[str, np.ndarray], indices: dict[str, int]
) -> None:
    kept = {name: grid for name, grid in grids.items() if name not in indices}
    key = tuple(indices.get(name, slice(None)) for name in grids)
    if "time" in indices:
        values = abs(cube[(signal, *key)])
    else:
        values, kept["time"] = _pooled(cube, signal, _COLUMNS, lambda block: block[key])
    if len(kept) == 2:
        _draw_plane(ax, values, kept)
    else:
        ((name, grid),) = kept.items()
        ax.plot(grid, values / (values.max() or 1))
        ax.set(xlabel=_LABELS[name], ylabel=_MAGNITUDE, ylim=(0, 1.05))
        _fit_scale(ax.set_xscale, name, grid)
    where = (f"{grids[name][index]:.5g} {_UNITS[name]}" for name, index in indices.items())
    ax.set_title(f"At {' and '.join(where)}")


def _draw_plane(ax: Any, magnitude: np.ndarray, grids: dict[str, np.ndarray]) -> None:
    (y_name, y), (x_name, x) = grids.items()
    if y_name == "chirprate":  # A peak falls off so slowly along it that decibels would hide it.
        shown, limits, label = magnitude / (magnitude.max() or 1), (0, 1), _MAGNITUDE
    else:
        shown, limits, label = decibels(magnitude, _DEPTH), (-_DEPTH, 0), "Level (dB)"
    mesh = ax.pcolormesh(
        _edges(x), _edges(y), shown, cmap=_colour_map(), clim=limits, rasterized=True
    )
    ax.figure.colorbar(mesh, ax=ax, label=label)
    ax.set(xlabel=_LABELS[x_name], ylabel=_LABELS[y_name])
    _fit_scale(ax.set_yscale, y_name, y)


def _draw_space(ax: Any, cube: Cube, signal: int, grids: dict[str, np.ndarray]) -> None:
    rate_runs, rates = _runs(grids["chirprate"], _CELLS["chirprate"])
    freq_runs, freqs = _runs(grids["frequency"], _CELLS["frequency"])

    def coarsen(block: np.ndarray) -> np.ndarray:
        return np.maximum.reduceat(np.maximum.reduceat(block, freq_runs, 1), rate_runs, 0)

    cells, times = _pooled(cube, signal, _CELLS["time"], coarsen)
    cells /= cells.max() or 1
    visible = np.flatnonzero(cells >= _FAINTEST)
    i, j, k = np.unravel_index(visible[np.argsort(cells.flat[visible])[-_POINTS:]], cells.shape)
    style = {
        "cmap": _colour_map(),
        "vmin": 0,
        "vmax": 1,
        "s": 6,
        "linewidths": 0,
        "depthshade": False,
    }
    points = ax.scatter(times[k], freqs[j], rates[i], c=cells[i, j, k], **style)
    ax.figure.colorbar(points, ax=ax, label=_MAGNITUDE, shrink=0.6, pad=0.1)
    ax.set(xlabel=TIME, ylabel=FREQUENCY, zlabel=CHIRPRATE)
    ax.set(xlim=_edges(times)[[0, -1]], zlim=_edges(rates)[[0, -1]])


def _colour_map() -> Any:
    """From white for nothing to black for the peak."""
    colours = matplotlib("pyplot").get_cmap("magma_r")(np.linspace(0.1, 1, 9))
    return matplotlib("colors").LinearSegmentedColormap.from_list("cube", ["w", *colours])


def _pooled(
    cube: Cube, signal: int, most: int, reduce: Callable[[np.ndarray], np.ndarray]
) -> tuple[np.ndarray, np.ndarray]:
    """The largest of ``reduce(magnitudes)`` in each of ``most`` runs of frames, and their times."""
    stage = cube._stage(signal)
    starts, times = _runs(cube.times, most)
    pooled = None
    for run in frame_blocks(stage):
        part = reduce(abs(stage.block(run, cube._n_threads)).swapaxes(1, 2))
        if pooled is None:
            pooled = np.zeros((len(starts), *part.shape[:-1]))
        columns = np.searchsorted(starts, np.arange(run.start, run.stop), "right") - 1
        np.maximum.at(pooled, columns, np.moveaxis(part, -1, 0))
    return np.moveaxis(np.asarray(pooled), 0, -1), times


def _runs(grid: np.ndarray, most: int) -> tuple[np.ndarray, np.ndarray]:
    """Cut a grid into at most ``most`` runs: their first indices and their middles."""
    step = -(-len(grid) // most)
    starts = np.arange(0, len(grid), step)
    return starts, (grid[starts] + grid[np.minimum(starts + step, len(grid)) - 1]) / 2


def _edges(centres: np.ndarray) -> np.ndarray:
    if len(centres) == 1:
        return centres + np.array([-0.5, 0.5])
    padded = np.pad(centres, 1, "reflect", reflect_type="odd")
    return (padded[1:] + padded[:-1]) / 2


def _fit_scale(set_scale: Callable[..., None], name: str, grid: np.ndarray) -> None:
    """Spread a dyadic grid of chirprates evenly."""
    steps = np.diff(grid)
    if name == "chirprate" and len(grid) > 4 and steps.max() > 5 * np.median(steps):
        set_scale("symlog", linthresh=abs(grid[grid != 0]).min(), linscale=0.2)


def _nearest(name: str, grid: np.ndarray, value: float) -> int:
    low, high = _edges(grid)[[0, -1]]
    if not low <= value <= high:
        raise ValueError(
            f"{name}={value:g} is outside the cube. Choose one from {grid[0]:g} to {grid[-1]:g} "
            f"{_UNITS[name]}."
        )
    return int(abs(grid - value).argmin())
