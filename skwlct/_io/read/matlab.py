"""MATLAB files: through SciPy up to version 7, and through h5py for version 7.3."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from scipy.io import loadmat
from scipy.io.matlab import MatlabOpaque, mat_struct
from scipy.sparse import issparse

from ..._checks.optional import require
from .arrays import Named, array_channels
from .channel import Channels
from .files import first_bytes
from .request import Request

_OBJECT = object()  # Stands for a table, a time series or the like, which only MATLAB decodes.


def read_mat(path: Path, request: Request) -> Channels:
    head = first_bytes(path)
    is_hdf5 = b"\x89HDF" in (head[:4], head[512:516])  # MATLAB puts a header of its own first.
    h5py = require("h5py", extra="matlab", purpose="Reading MATLAB 7.3") if is_hdf5 else None
    try:
        with h5py.File(path, "r") if h5py else path.open("rb") as file:
            content = _from_hdf5(file) if h5py else loadmat(file, simplify_cells=True)
        variables = list(_flattened("", content))
    except MemoryError:
        raise
    except Exception as error:  # A damaged file fails with any type, depending on where.
        raise ValueError(
            "This .mat file is damaged, cut short, or in Octave's text format. Save it again "
            "with save('name.mat', '-v7')."
        ) from error
    arrays: list[Named] = [(name, value) for name, value in variables if value is not _OBJECT]
    channels = array_channels(lambda: arrays)
    if len(arrays) < len(variables) and (request.channel is None or request.rows(channels)):
        request.warn(
            "The file holds objects or sparse matrices, which are not read. If the signal is in "
            "one, such as a table, save it as a plain array."
        )
    return channels


def _flattened(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    """Every array within structs and cells, named as in ``run.trials{2}``."""
    if isinstance(value, mat_struct):
        value = vars(value)
    if isinstance(value, dict):
        for key, field in value.items():
            if not key.startswith("_"):
                yield from _flattened(f"{name}.{key}" if name else key, field)
    elif value is _OBJECT or isinstance(value, MatlabOpaque) or issparse(value):
        yield name, _OBJECT
    elif isinstance(value, list) or np.asarray(value).dtype == object:
        cells = value if isinstance(value, list) else np.ravel(value, order="F")
        for number, cell in enumerate(cells, 1):
            if cell is not None:
                yield from _flattened(f"{name}{{{number}}}", cell)
    else:
        yield name, np.asarray(value)


def _from_hdf5(node: Any) -> Any:
    """Dictionaries, lists and arrays, as SciPy gives for earlier versions."""
    kind = np.asarray(node.attrs.get("MATLAB_class", "")).astype(str)
    if kind in ("char", "string") or node.attrs.get("MATLAB_empty"):
        return []
    if "MATLAB_object_decode" in node.attrs or "MATLAB_sparse" in node.attrs:
        return _OBJECT
    if hasattr(node, "keys"):
        return {key: _from_hdf5(node[key]) for key in node if not key.startswith("#")}
    array = np.asarray(node)
    if array.dtype == object:
        cells = [cell for cell in array.flat if not isinstance(cell, bytes)]
        return [_from_hdf5(node.file[cell]) for cell in cells]
    return (array["real"] + 1j * array["imag"] if array.dtype.names else array).T
