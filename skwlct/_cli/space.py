"""How much a result will write, and whether the disk has room for it."""

import shutil
from argparse import Namespace
from collections.abc import Callable
from pathlib import Path

from tqdm import tqdm

from .._blocks.ledger import Tally
from .._io.waveforms import WaveformFormat

_LARGE = 200e6  # Bytes: more than anyone expects without being told.
_ROW_BYTES = 90  # Of tracks.csv: six numbers of twelve digits, and three small ones.


class Space:
    """Watches one result grow. It speaks once if that is large, and refuses what cannot fit."""

    def __init__(
        self,
        folder: Path,
        form: WaveformFormat,
        n_times: int,
        options: Namespace,
        notify: Callable[[str], None],
    ) -> None:
        self._folder, self._form, self._n_times = folder, form, n_times
        self._options, self._notify = options, notify
        self._has_warned = False

    def check(
        self, tally: Tally, n_voices: int = 0, n_sources: int = 0, *, is_final: bool = False
    ) -> None:
        """Before the end ``tally`` is a lower bound, and only worth a word if --trim would help."""
        options = self._options
        needed, trimmed = (
            self._size(tally, n_voices, n_sources, trim) for trim in (options.trim, True)
        )
        size = f"{'about' if is_final else 'at least'} {_in_units(needed)}"
        is_padded = needed > 2 * trimmed
        remedies = [f"--trim, which leaves {_in_units(trimmed)}"] * is_padded
        remedies += ["--no-waveforms"] if options.waveforms else ["a longer --track-step"]
        if needed > (free := shutil.disk_usage(self._folder).free):
            raise OSError(
                f"The results need {size}, but the disk has {_in_units(free)} free. Use "
                f"{', or '.join(remedies)}, or choose another disk with -o."
            )
        is_news = is_padded and not self._has_warned
        if needed > _LARGE and (is_news or is_final) and (is_padded or not options.quiet):
            self._notify(f"The results take {size}. To save space use {', or '.join(remedies)}.")
            self._has_warned = True

    def _size(self, tally: Tally, n_voices: int, n_sources: int, trim: bool) -> int:
        tables = tally.n_rows * _ROW_BYTES * (len(self._form.channels) or 1)
        if not self._options.waveforms:
            return tables
        n_files, n_samples = tally.n_parts, tally.n_samples
        if self._options.voices and tally.n_parts:  # A voice is about as long as its modes.
            n_files, n_samples = n_files + n_voices, n_samples + n_samples * n_voices // n_files
        n_zeros = 0 if trim else n_files * self._n_times - n_samples
        if self._options.sources:  # With what is left, and a copy of each while they are written.
            n_samples += 2 * (n_sources + 1) * self._n_times
        return tables + self._form.size(self._n_times, n_samples + self._n_times, n_zeros)


def _in_units(n_bytes: float) -> str:
    return str(tqdm.format_sizeof(n_bytes, "B"))
