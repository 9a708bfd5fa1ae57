"""Decompositions on disk: a versioned .npz archive of plain arrays."""

import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from io import BytesIO
from pathlib import Path
from typing import IO, Any
from zipfile import ZipFile

import numpy as np

from .._decomposition import CROSSING, Answer, Decomposition
from .._guide import Guide
from .._mode import Mode
from .._voice import LABEL, labelled

# Raise the version whenever an older reader would misread the archive, and keep reading the old.
_VERSION_KEY, _VERSION = "skwlct_format", 3

# The entries, as name: (kinds of dtype allowed, numbers of axes allowed).
_WHOLE: dict[str, tuple[Any, ...]] = {
    "residual": ("fc", 1, 2),
    "condition": ("f", 1),
    "fs": ("f", 0),
    "kind": ("i", 0),
    "alpha": ("f", 0),
    "max_chirprate": ("f", 0),
}
_PER_MODE: dict[str, tuple[Any, ...]] = {
    "start": ("i", 0),
    "signal": ("fc", 1, 2),
    "amplitude": ("f", 1, 2),
    "phase": ("f", 1, 2),
    "frequency": ("f", 1),
    "chirprate": ("f", 1),
    "energy_share": ("f", 0),
    "snr_db": ("f", 0),
    "clipped": ("b", 0),
}


def save(decomposition: Decomposition, file: str | os.PathLike[str] | IO[bytes]) -> None:
    """Write a decomposition in the current format."""
    entries: dict[str, Any] = {
        _VERSION_KEY: _VERSION,
        "n_modes": len(decomposition.modes),
        "crossings": decomposition._crossings,
        "labels": decomposition._voice_and_order,
        "guided": np.array([-1 if own is None else own for _, own in decomposition._guides], int),
    }
    entries |= {name: getattr(decomposition, name) for name in _WHOLE}
    for index, mode in enumerate(decomposition.modes):
        entries |= {f"mode{index}_{name}": getattr(mode, name) for name in _PER_MODE}
        entries[f"mode{index}_errors"] = np.empty((2, 0)) if mode._errors is None else mode._errors
    for index, (guide, _) in enumerate(decomposition._guides):
        assert guide is not None  # Only a block of a longer signal lacks one.
        entries[f"guide{index}_points"] = np.array([guide.times, guide.frequency, guide._turns])
        entries[f"guide{index}_orders"] = np.array(() if guide.orders == "auto" else guide.orders)
        entries[f"guide{index}_exact"] = guide.exact
    with replacing(file) if isinstance(file, (str, os.PathLike)) else nullcontext(file) as stream:
        np.savez(stream, **entries)


def load(file: str | os.PathLike[str] | IO[bytes]) -> Decomposition:
    """Read a decomposition written by `Decomposition.save`. Nothing is unpickled.

    Parameters
    ----------
    file : path or binary file
        The archive, from this or any earlier release.

    Returns
    -------
    Decomposition
        Equal in every value to the one saved.

    Raises
    ------
    ValueError
        If the file is something else, is damaged, or has a newer format.

    Examples
    --------
    >>> import io, numpy as np, skwlct
    >>> file = io.BytesIO()
    >>> skwlct.decompose(np.cos(np.arange(256)), n_modes=1).save(file)
    >>> _ = file.seek(0)
    >>> len(skwlct.load(file).modes)
    1
    """
    if isinstance(file, (str, os.PathLike)):
        with open(file, "rb") as stream:
            return load(stream)
    name = getattr(file, "name", "The file")
    foreign = (
        f"{name} is not a saved decomposition. skwlct.load reads what Decomposition.save writes; "
        "to read a recording use skwlct.read_signal."
    )
    if file.read(2) != b"PK":
        raise ValueError(foreign)
    file.seek(-2, os.SEEK_CUR)
    try:
        with ZipFile(file) as archive:
            is_ours = f"{_VERSION_KEY}.npy" in archive.namelist()
            version = _entry(archive, _VERSION_KEY, "i", 0) if is_ours else 0
            if 1 <= version <= _VERSION:
                return _read(archive, version)
            if (entry := archive.testzip()) is not None:  # Damage can make it look foreign.
                raise ValueError(f"{entry} fails its CRC")
    except MemoryError:
        raise
    except Exception as error:  # zipfile, its codecs and numpy's parser each have their own.
        raise ValueError(
            f"{name} is damaged or incomplete ({error}). Restore it from a copy, or decompose the "
            "signal again."
        ) from error
    if version < 1:
        raise ValueError(foreign)
    raise ValueError(
        f"{name} has format {version}, and this release reads up to {_VERSION}. Upgrade skwlct."
    )


@contextmanager
def replacing(file: str | os.PathLike[str]) -> Iterator[IO[bytes]]:
    """Open a draft that takes the file's place only once it is complete."""
    if os.path.exists(file) and not os.path.isfile(file):  # A pipe or a device must stay one.
        with open(file, "wb") as stream:
            yield stream
        return
    path = Path(file).resolve()
    if not path.parent.is_dir():
        raise FileNotFoundError(f"The folder {path.parent} does not exist. Create it first.")
    draft = path.with_name(f".{uuid.uuid4().hex}.part")
    try:
        with open(draft, "xb") as stream:
            _copy_permissions(path, draft)  # Before the content, which may be private.
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def move_over(draft: Path, path: Path) -> None:
    """Put a finished file in another's place, with the permissions that the other had."""
    _copy_permissions(path, draft)
    draft.replace(path)


def _copy_permissions(path: Path, draft: Path) -> None:
    """Each step may fail: the file may be new, or its disk or our rights may not allow it."""
    if hasattr(os, "chown"):
        with suppress(OSError):
            os.chown(draft, -1, path.stat().st_gid)
            os.chown(draft, path.stat().st_uid, -1)
    with suppress(OSError):
        shutil.copymode(path, draft)


def _read(archive: ZipFile, version: int) -> Decomposition:
    whole = {name: _entry(archive, name, *form) for name, form in _WHOLE.items()}
    *channels, n_times = whole["residual"].shape
    if len(whole["condition"]) != n_times or not 0 < whole["fs"] < np.inf:
        raise ValueError("its length or sampling rate is inconsistent")
    modes = []
    for index in range(_entry(archive, "n_modes", "i", 0)):
        own = {key: _entry(archive, f"mode{index}_{key}", *form) for key, form in _PER_MODE.items()}
        errors = _entry(archive, f"mode{index}_errors", "f", 2) if version > 2 else np.empty((2, 0))
        mode = Mode(fs=whole["fs"], _errors=errors if errors.size else None, **own)
        shapes = {own[name].shape for name in ("signal", "amplitude", "phase")}
        is_even = shapes == {(*channels, len(mode.frequency))} == {(*channels, len(mode.chirprate))}
        if not is_even or len(errors) != 2 or not 0 <= mode.start < mode.stop <= n_times:
            raise ValueError(f"mode {index} does not fit the signal")
        modes.append(mode)
    crossings = _entry(archive, "crossings", "V", 1)
    if crossings.dtype.names != CROSSING.names:
        raise ValueError("its crossings have other columns")
    labels = _labels(archive, len(modes)) if version > 1 else None
    guides = _guides(archive, labels) if labels is not None and version > 2 else ()
    return Decomposition(
        modes=tuple(modes), _crossings=crossings, _labels=labels, _guides=guides, **whole
    )


def _guides(archive: ZipFile, labels: np.ndarray) -> tuple[Answer, ...]:
    answers = []
    for index, voice in enumerate(_entry(archive, "guided", "i", 1).tolist()):
        if voice != -1 and voice not in labels["voice"]:
            raise ValueError(f"guide {index} has a voice that does not exist")
        times, frequency, turns = _entry(archive, f"guide{index}_points", "f", 2)
        orders: Any = _entry(archive, f"guide{index}_orders", "f", 1).tolist() or "auto"
        guide = Guide(
            times, frequency, orders=orders, exact=_entry(archive, f"guide{index}_exact", "b", 0)
        )
        guide._turns = turns
        answers.append(Answer(guide, None if voice == -1 else voice))
    return tuple(answers)


def _labels(archive: ZipFile, n_modes: int) -> np.ndarray:
    labels = _entry(archive, "labels", "V", 1)
    if labels.dtype.names != LABEL.names or len(labels) != n_modes:
        raise ValueError("its labels do not fit its modes")
    if (
        labelled([(voice + 1, order if order > 0 else 1) for voice, order in labels]).tolist()
        != labels.tolist()
    ):
        raise ValueError("its voices or orders are misnumbered")
    return labels


def _entry(archive: ZipFile, name: str, kinds: str, *ndims: int) -> Any:
    # Whole, so that zipfile checks the CRC first: numpy trusts a header, and may stop short.
    content = BytesIO(archive.read(f"{name}.npy"))
    value = np.lib.format.read_array(content, allow_pickle=False)
    if value.dtype.kind not in kinds or value.ndim not in ndims:
        raise ValueError(f"{name} has dtype {value.dtype} and shape {value.shape}")
    return value if value.ndim else value.item()
