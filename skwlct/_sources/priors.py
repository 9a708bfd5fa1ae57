"""How much each cue counts when pieces are linked. Evidence is in nats, and time in frames."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Priors:
    """Chosen on mixtures of singers, speakers, birds and infants."""

    # A piece counts as this power of its energy, until it is as loud as is usual.
    loudness: float = 0.3

    # Traits are neither independent of one another nor from piece to piece, so none counts in full.
    pitch: float = 0.3
    brightness: float = 0.7
    level: float = 0.1
    level_at_brightness: float = 0.4
    sweep: float = 0.1
    flutter: float = 0.2
    timbre: float = 0.4
    place: float = 15.0
    templates: float = 1.4
    formants: float = 1.5
    # Of two callers that sound together, the higher mostly stays the higher, as a duet's parts do.
    register: float = 1.3
    # What a piece of an example counts beside one of the signal, as no two recordings are alike.
    example: float = 0.15
    # The share of all pieces by which each source's histograms are drawn towards the common ones.
    shrinkage: float = 0.02

    # A voice keeps to its caller, unless its pitch steps or wavers by about so many octaves.
    continuity: float = 3.0
    step: float = 0.15
    # A caller's next note follows within some frames.
    succession: float = 0.15
    pause: float = 3.0
    # One throat makes one note at a time.
    exclusion: float = 6.0
    # A faint sound under a loud one may be its reverberation: the decay of what the two say of each
    # other, with the logarithm of the ratio of their powers.
    contrast: float = 0.3
    # A caller repeats its notes.
    repetition: float = 0.3

    # What divides the evidence for a piece, and that for a whole solution for each piece in it,
    # before they are read as probabilities.
    piece_temperature: float = 2.0
    solution_temperature: float = 0.06
