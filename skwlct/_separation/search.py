"""The search for modes: find tracks, fit them, untangle them, and look again in what is left."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from . import linking, pairing
from .junctions import Junction, junctions
from .mixture import Mixture
from .model import Model
from .propose.detector import Detector
from .shadow import hidden, select
from .sidebands import sidebands
from .track import Track, neighbours

_MOST_ROUNDS = 5
_WORTHWHILE = 0.9  # Share of a crowded residual that a later round must explain to earn another.
_NOTHING = 3e-5  # A residual this small, in amplitude, holds no mode.
_STEEPEST = 200.0  # Chirprate resolutions.
_LENIENCY = 0.5  # Of the usual evidence, when the caller knows of more modes than were found.
_DOUBTFUL = 0.25  # Of the usual evidence, for a track that continues a mode.


class Search:
    """The modes of one signal, as they are found."""

    def __init__(self, signal: np.ndarray, detector: Detector, n_modes: int | None) -> None:
        self.real = not np.iscomplexobj(signal)
        self._signal, self._detector, self._n_modes = signal, detector, n_modes
        self._thorough = True
        self._mixture = Mixture(signal, detector.band)
        self._verdicts: list[tuple[pairing.Verdict, float]] = []  # Each with the noise at the time.

    def run(self, progress: Callable[[float], None]) -> None:
        mixture = self._mixture
        for _ in range(2):
            self._find_all(progress)
            mixture.polish()
            left = np.linalg.norm(mixture.residual)
            self._prune()
            # A mode that the polish has spoilt must not be lost with the junk.
            if np.linalg.norm(mixture.residual) < max(
                1.5 * left, 0.1 * np.linalg.norm(self._signal)
            ):
                break

    def _find_all(self, progress: Callable[[float], None]) -> None:
        mixture = self._mixture
        for done in range(_MOST_ROUNDS):
            found = self._find(again=done > 0)
            progress(1 - 0.8 * 0.5**done)
            if not found:
                return
            before = np.linalg.norm(mixture.residual)
            mixture.set_aside(mixture.tracks + found)
            self._link(found)
            self._gather_sidebands()
            self._prune()
            self._untangle()
            self._link([])
            self._prune()
            progress(1 - 0.5 * 0.5**done)
            left = np.linalg.norm(mixture.residual)
            worthwhile = 1 - (left / before) ** 2 > (0.01 if self._thorough else _WORTHWHILE)
            if left < _NOTHING * np.linalg.norm(self._signal) or (done and not worthwhile):
                return

    def strongest(self) -> list[Model]:
        return sorted(self._mixture.models, key=lambda model: -model.track.energy)[: self._n_modes]

    def margin(self, junction: Junction, tracks: Sequence[Track]) -> float:
        """How clearly the pairing won at a junction of some of the modes' tracks."""
        verdict = self._recall(junction, min(tracks[k].width for k in junction.members), np.inf)
        return (verdict or pairing.guess(junction, tracks)).margin

    def _find(self, again: bool) -> list[Track]:
        known, n_times = self._mixture.tracks, len(self._signal)
        unexplained = self._mixture.unexplained()
        # In a crowded recording, what the first modes leave behind is mostly their own debris,
        # which neither gets windows of its own nor passes on the usual evidence.
        if again and self._thorough:
            self._detector.choose_anew(unexplained)
        candidates = self._detector.candidates(unexplained)
        found = select(candidates, known, n_times, 2.0 if known and not self._thorough else 1.0)
        if not found and len(known) < (self._n_modes or 0):
            found = select(candidates, known, n_times, _LENIENCY)
        if not known:
            self._thorough = _is_light(found, n_times)
        # Noise makes doubtful tracks anywhere, but seldom just where a mode would go on.
        sure = known + found
        if self._thorough and any(track.stop - track.start < n_times for track in sure):
            doubtful = select(candidates, sure, n_times, _DOUBTFUL)
            for run in linking.chains(sure + doubtful, self._signal):
                if min(run) < len(sure):
                    found += [doubtful[k - len(sure)] for k in run if k >= len(sure)]
        return found

    def _link(self, found: Sequence[Track]) -> None:
        """Take in new tracks, cut modes at their dropouts, and join what belongs together."""
        known = list(self._mixture.models)
        cut = [linking.pieces(model.track, np.sqrt(model.calm / model.width)) for model in known]
        owners = [k for k, pieces in enumerate(cut) for _ in pieces] + [-1] * len(found)
        tracks = [piece for pieces in cut for piece in pieces] + list(found)
        new, unchanged = [], set()
        for run in linking.chains(tracks, self._signal):
            k = owners[run[0]]
            if k >= 0 and [owners[i] for i in run] == [k] * len(cut[k]):
                unchanged.add(k)
            else:
                new.append(linking.merge([tracks[i] for i in run]))
        self._mixture.drop([model for k, model in enumerate(known) if k not in unchanged])
        self._mixture.add(new)

    def _gather_sidebands(self) -> None:
        models, tracks = list(self._mixture.models), self._mixture.tracks
        found = sidebands(tracks)
        spare = [models[k] for _, others, _ in found for k in others]
        if found and len(models) - len(spare) >= (self._n_modes or 0):
            self._mixture.drop(spare + [models[carrier] for carrier, _, _ in found])
            self._mixture.add([replace(tracks[k], width=max(width, 2.0)) for k, _, width in found])

    def _untangle(self) -> None:
        """Judge every junction that is new, and refit the modes where another way is better."""
        mixture = self._mixture
        for _ in range(3):
            models, tracks = list(mixture.models), mixture.tracks
            verdicts = []
            for junction in junctions(tracks):
                width = min(models[k].width for k in junction.members)
                noise = max(models[k].noise for k in junction.members)
                if not self._recall(junction, width, noise):
                    verdicts.append(
                        (pairing.judge(junction, models, mixture.residual, self._thorough), noise)
                    )
            changes: list[pairing.Verdict] = []
            for verdict, noise in sorted(verdicts, key=lambda pair: -pair[0].gain):
                # A verdict next to a change rests on a fit that is about to go.
                if not any(verdict.junction.overlaps(change.junction) for change in changes):
                    self._verdicts.append((verdict, noise))
                    changes += [verdict] if verdict.order else []
            if not changes:
                return
            mixture.drop([models[k] for change in changes for k in change.junction.members])
            mixture.add(pairing.rewire(tracks, changes))

    def _recall(self, junction: Junction, width: float, noise: float) -> pairing.Verdict | None:
        """The last verdict on this place, unless the fit has since become much better."""
        for verdict, noise_then in reversed(self._verdicts):
            old = verdict.junction
            if (
                abs(old.time - junction.time) < width
                and abs(old.frequency - junction.frequency) < 0.25 / width
                and len(old.members) >= len(junction.members)
                and old.blemished >= junction.blemished
                and noise > 0.3 * noise_then
            ):
                return verdict
        return None

    def _prune(self) -> None:
        """Drop the modes that do not hold up, or that lie in another's shadow."""
        models, tracks = self._mixture.models, self._mixture.tracks
        weak = [model for model in models if not _holds_up(model)]
        for pair in neighbours(tracks, 8):
            lesser, greater = sorted(pair, key=lambda k: tracks[k].energy)
            if hidden(tracks[lesser], tracks[greater]).mean() > 0.8:
                weak.append(models[lesser])
        self._mixture.drop(weak)


def _is_light(tracks: Sequence[Track], n_times: int) -> bool:
    """Whether there is little enough to fit for every doubt to be followed up."""
    widths = sum((track.stop - track.start) / track.width for track in tracks)
    at_once = sum(track.stop - track.start for track in tracks) / n_times
    return widths < 300 or (widths < 4000 and at_once < 6 and len(tracks) < 15 + widths / 50)


def _holds_up(model: Model) -> bool:
    """Whether a mode explains more than its freedom would of noise, and is no click."""
    track = model.track
    sweep = np.median(abs(track.rates)) * model.width / track.resolution
    lasts = model.stop - model.start > 2 * model.width and sweep < _STEEPEST
    return bool(lasts and track.energy / model.calm > 12 + 2.5 * model.freedom)
