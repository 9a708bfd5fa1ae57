"""The state of a run in blocks, on disk, from which a later run can go on."""

import hashlib
import os
import pickle
import time
from contextlib import suppress
from dataclasses import is_dataclass
from pathlib import Path
from typing import IO, Any, NamedTuple

from .._decomposition import Line
from .._io.storage import replacing
from .ledger import Ledger

_WORK_PER_SAVE = 50  # The state grows with the signal, so saving is held to 2 % of the time.
# What a state is built from, by package, besides our own dataclasses and named tuples.
_BUILDERS = {
    "builtins": {"range"},
    "fractions": {"Fraction"},
    "skwlct": {"Kinship"},
    "numpy": {"dtype", "ndarray", "scalar", "_frombuffer", "_reconstruct"}
    | {"float32", "float64", "complex64", "complex128"},
}


class Reached(NamedTuple):
    """The number of blocks in the ledger, and the first line that any left in its residual."""

    n_blocks: int = 0
    line: Line | None = None


class Checkpoint:
    """Saves a ledger beside its spool. Only the same code, doing the same ``work``, goes on."""

    def __init__(self, path: Path, spool_file: IO[bytes], work: str) -> None:
        self._path, self._spool_file = path, spool_file
        digest = hashlib.sha256(work.encode())
        for source in sorted(Path(__file__).parents[1].rglob("*.py")):
            digest.update(source.read_bytes())
        self._key, self._due = digest.digest(), 0.0

    def restore(self, ledger: Ledger) -> Reached:
        """Fill a new ledger. Without a state that fits, it stays empty and the work starts anew."""
        # A damaged pickle can raise any error.
        with suppress(Exception), self._path.open("rb") as file:
            if file.read(len(self._key)) == self._key:
                reached, spool_bytes, state = _DataUnpickler(file).load()
                if self._spool_file.seek(0, os.SEEK_END) >= spool_bytes:
                    self._spool_file.truncate(spool_bytes)
                    vars(ledger).update(state)
                    return Reached(*reached)
        self._path.unlink(missing_ok=True)
        self._spool_file.truncate(0)
        return Reached()

    def save(self, ledger: Ledger, reached: Reached, is_last: bool) -> None:
        """It does nothing if the previous save was too recent."""
        if (began := time.monotonic()) < self._due and not is_last:
            return
        self._spool_file.flush()
        os.fsync(self._spool_file.fileno())
        state = {name: value for name, value in vars(ledger).items() if name != "spool"}
        content = reached, self._spool_file.seek(0, os.SEEK_END), state
        with replacing(self._path) as file:
            file.write(self._key)
            pickle.dump(content, file, pickle.HIGHEST_PROTOCOL)
        self._due = began + _WORK_PER_SAVE * (time.monotonic() - began)


class _DataUnpickler(pickle.Unpickler):
    """It builds plain data only, as others may be able to write to the folder of results."""

    def find_class(self, module: str, name: str) -> Any:
        package = module.partition(".")[0]
        if name in _BUILDERS.get(package, ()):
            return super().find_class(module, name)
        if package == "skwlct" and "." not in name:
            found = super().find_class(module, name)
            if isinstance(found, type) and (is_dataclass(found) or issubclass(found, tuple)):
                return found
        raise pickle.UnpicklingError(f"{module}.{name} is no part of a checkpoint.")
