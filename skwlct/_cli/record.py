"""The hidden file in a folder of results that says what they were made from."""

import csv
import hashlib
import json
import os
from argparse import Namespace
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Self

from .._io.storage import replacing
from .arguments import deciding_options
from .channels import Opened

_NAME = ".skwlct.json"
_CHUNK = 2**18  # Samples in memory at a time.


@dataclass(frozen=True)
class Record:
    """Two records are equal if their runs give the same results, wherever the input now lies."""

    file: str = field(compare=False)
    channel: str | None
    samples: str  # A digest of what was read, so it covers pipes and formats of several files.
    options: dict[str, str]
    # The bytes of each result, or None if it is still to come. It is empty while they are moved in.
    sizes: dict[str, int | None] = field(default_factory=dict, compare=False)

    @classmethod
    def of(cls, path: Path, channel: str | None, opened: Opened, options: Namespace) -> Self:
        source, tachometer = opened.source, opened.tachometer
        digest = hashlib.sha256(repr((source.fs and float(source.fs), source.is_audio)).encode())
        read = [own for own in (source, opened.references, tachometer) if own is not None]
        if len(read) > 1 or options.joint is not None:  # Other digests stay as they were released.
            shapes = [(own.read(0, 0).shape[:-1], own.n_times, float(own.fs or 0)) for own in read]
            digest.update(ascii((shapes, opened.names)).encode())
        for start in range(0, max(own.n_times for own in read), _CHUNK):
            for own in read:
                digest.update(own.read(start, start + _CHUNK).tobytes())
        return cls(os.path.realpath(path), channel, digest.hexdigest(), deciding_options(options))

    @classmethod
    def read(cls, folder: Path) -> Self | None:
        """None if it is absent, as in the folders of earlier releases, or cannot be understood."""
        with suppress(OSError, ValueError, TypeError):
            record = cls(**json.loads((folder / _NAME).read_bytes()))
            if isinstance(record.file, str) and isinstance(record.sizes, dict):
                return record
        return None

    def write(self, folder: Path) -> None:
        with replacing(folder / _NAME) as file:
            file.write(json.dumps(asdict(self), indent=1, sort_keys=True).encode())

    def is_complete(self, folder: Path) -> bool:
        present = (size is not None and (folder / n).exists() for n, size in self.sizes.items())
        return bool(self.sizes) and all(present)

    def resized(self, folder: Path) -> list[str]:
        """The results that someone has plainly changed."""
        sizes = {folder / name: size for name, size in self.sizes.items() if size is not None}
        return [p.name for p, size in sizes.items() if p.exists() and p.stat().st_size != size]

    def is_untouched(self, path: Path) -> bool:
        """Whether a file is as the run left it, so that replacing it loses nothing."""
        size, status = self.sizes.get(path.name, -1), path.stat()
        if not self.sizes or size is None:
            return True
        return status.st_size == size and status.st_mtime <= path.with_name(_NAME).stat().st_mtime


def origin(folder: Path) -> tuple[str, str | None] | None:
    """The file and channel whose results a folder holds. Earlier releases say so in the summary."""
    if record := Record.read(folder):
        return record.file, record.channel
    with (
        suppress(OSError, ValueError, KeyError, TypeError, csv.Error),
        (folder / "summary.csv").open(encoding="utf-8", newline="") as file,
    ):
        row = next(csv.DictReader(file), {})
        # A quote keeps a spreadsheet from running a name as a formula.
        path, channel = (str(row[column]).removeprefix("'") for column in ("file", "channel"))
        return os.path.realpath(path), channel or None
    return None
