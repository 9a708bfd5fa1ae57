"""What is believed before the samples are seen."""

from typing import NamedTuple

import numpy as np

QUIETEST = 1e-9  # The lowest noise that single precision can show; the signal has unit power.


class WalkPriors(NamedTuple):
    """How the random walks behave that make up a mode."""

    # Knots on either side over which roughness, bending and the noise's level are pooled.
    pooled_knots: float = 3.0
    # A stretch is taken to be as rough as the rest of its mode, with the weight of so many values.
    conformity: float = 2.0
    # Under a rough envelope a carrier bends little, or it would zigzag through echoes: the most for
    # the product of the two variances in one interval, in turns.
    bend_by_wander: float = 6e-5


class PlacePriors(NamedTuple):
    """How a mode's share of each channel behaves."""

    # A place that usually drifts by less than the second variance in an interval, as a direct
    # sound's does, jumps less readily than a random walk: the first is the factor on its cost.
    jump: float = 2.0
    steady: float = 0.01


class ShapePriors(NamedTuple):
    """What shapes a mode seldom has, alone and towards others."""

    # Most sounds fade in and out, so an end at full strength has a cost.
    abrupt_end: float = 4.0
    # A mode is silent where its amplitude is under this share of that both before and after.
    silent: float = 0.2
    # It seldom is, and then keeps its course, so different tones are not joined across a pause: the
    # cost of a silent knot, and the factor on the logarithm of the squared miss in cycles.
    silent_knot: float = 0.5
    silent_miss: float = 10.0
    # It does not leap from one ridge to another: the factor on the logarithm of a leap.
    leap: float = 15.0
    # Two modes on one ridge are one rough mode: the cost of each free value that both could hold.
    overlap: float = 1.5
    # A mode that seems to end just where it meets another, or where another starts, has more likely
    # gone on.
    merger: float = 15.0
    # Two modes cross far more often than they touch and turn back.
    touch: float = 12.0


class Priors(NamedTuple):
    """Every belief that the search is scored by. Costs are in nats.

    A kernel takes only the group that it needs, because each field adds to the time of a call.
    """

    # How exact a mode is.

    # No mode is taken to be more exact than this share of its energy in one interval between knots.
    # Otherwise a voice's breath, 30 dB down, would outvote the question of which mode is which.
    inexact: float = 1e-2
    # The same once that question is settled, and only ends and detail remain.
    final_inexact: float = 1e-3
    # What holds less than this many times the inexact share of a partial is left for later, because
    # close knots that come too soon take in the neighbours.
    slight: float = 10.0
    # A sound's echoes and distortion hide any other with less than this share of its power.
    masking: float = 2e-5

    # How a mode behaves.

    walks: WalkPriors = WalkPriors()
    places: PlacePriors = PlacePriors()
    shapes: ShapePriors = ShapePriors()
    # What each free value costs if it is finished as smooth curves of amplitude and phase.
    curve_value: float = 1.0

    # How noise behaves.

    # Frames on either side, some six cycles apart, over which its spectrum and gusts are pooled.
    spectrum_frames: int = 12
    gust_frames: int = 2
    # It seldom stands this far above both the rest of its octave and the noise that lasts in its
    # band. Each further nat of height costs ``detail`` more, so a call that fades is still a line.
    steep: float = 2.0
    detail: float = 2.0
    # Shares of a cell's power that a mode may leave: for nothing, and without paying for detail.
    free_misfit: float = 3e-4
    smooth_misfit: float = 0.02
    # What it may leave for nothing of the power in its octave and below, and of all the power.
    octave_spill: float = 5e-4
    broad_spill: float = 1e-4
    # A fit seeks out its peaks, and so seems better than it is by this much for each free value.
    overfit: float = 0.25
    # The factor on the noise's cost if the caller has counted the modes, and so knows of some.
    counted: float = 6.0

    # How voices behave.

    # What each order costs that a voice skips, in ends. High orders sweep the whole spectrum, so
    # one far above the rest may lie on any line by chance.
    skipped_order: float = 0.5
    # The same for each that it lacks under its lowest, since any two tones are nearly orders of
    # some low fundamental.
    missing_low_order: float = 3.0
    # It is silent under the first share of its power, and under the second if it stays there for
    # fewer cycles than the third. A longer stretch is a soft part of the call.
    faded: float = 1e-3
    quiet: float = 3e-3
    fade_cycles: float = 64.0
    # Between its notes, a voice of many orders is silent under this share already.
    quiet_orders: float = 0.02
    # Cycles of silence that end a lone smooth mode, which may have dropped out, and other voices.
    pause_cycles: float = 20.0
    short_pause_cycles: float = 8.0

    # How far a guide is trusted.

    # The cost of each of its points that its voice misses. A miss by this share of the frequency
    # costs half, so that of two close voices the nearer is meant.
    missed_point: float = 20.0
    guide_tolerance: float = 0.025
    # Tolerances by which its voice is expected to miss it, at its points and between them.
    slack_at_points: float = 0.4
    slack_between: float = 1.6
    # Tolerances within which a voice may still be the one that it means, if no other is nearer.
    guide_leniency: float = 2.0


def end_cost(n_times: int) -> float:
    """Of saying where a mode starts or stops; the mode itself costs as much again."""
    return 2 + float(np.log(n_times)) / 2
