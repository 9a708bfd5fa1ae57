"""What is believed before the samples are seen. Costs are in nats."""

import numpy as np

# How exact a mode is.

# No mode is taken to be more exact than this share of its energy in one interval between knots.
# Otherwise a voice's breath, 30 dB down, would outvote the question of which mode is which.
INEXACT = 1e-2
# The same once that question is settled, and only ends and detail remain.
FINAL_INEXACT = 1e-3
# What holds less than this many times the inexact share of a partial is left for later: close knots
# that come too soon swallow the neighbours.
SLIGHT = 10.0
# A sound's echoes and distortion hide any other with less than this share of its power.
MASKING = 2e-5

# How a mode behaves.

# Knots on either side over which roughness, bending and the noise's level are pooled.
POOL = 3.0
# A stretch is taken to be as rough as the rest of its mode, with the weight of this many values.
CONFORMITY = 2.0
# Most sounds fade in and out: the cost of an end at full strength.
STROKE = 4.0
# A mode is silent where its amplitude is under this share of that both before and after.
SILENT = 0.2
# It seldom is, and then keeps its course, so different tones are not joined across a pause: the
# cost of a silent knot, and the factor on the logarithm of the squared miss in cycles.
SILENT_KNOT, SILENT_MISS = 0.5, 10.0
# Under a rough envelope a carrier bends little, or it would zigzag through echoes: the most for
# the product of the two variances in one interval, in turns.
BEND_BY_WANDER = 6e-5
# It does not leap from one ridge to another: the factor on the logarithm of a leap.
LEAP = 15.0

# How modes relate.

# Two modes on one ridge are one rough mode: the cost of each free value that another could share.
OVERLAP = 1.5
# A mode that seems to end just where it meets another, or where another starts, has more likely
# gone on.
MERGER = 15.0
# Two modes cross far more often than they touch and turn back.
TOUCH = 12.0

# How noise behaves.

# The lowest noise to believe; the signal has unit power.
QUIETEST = 1e-9
# Frames on either side, some six cycles apart, over which its spectrum and its gusts are pooled.
SPECTRUM_FRAMES, GUST_FRAMES = 12, 2
# It seldom stands this far above both the rest of its octave and the noise that lasts in its band:
# each further nat of height costs `DETAIL` nats more. So a call that fades at random is a line.
STEEP, DETAIL = 2.0, 2.0
# Shares of a cell's power that a mode may leave: for nothing, and without paying for detail.
MISFIT = (3e-4, 0.02)
# The same for the power of its octave and those below, and for that of all frequencies.
SPILL = (5e-4, 1e-4)
# A fit seeks out its peaks, and so seems better than it is by this much for each free value.
OVERFIT = 0.25
# The factor on the noise's cost if the caller has counted the modes, and so knows of some.
COUNTED = 6.0

# How voices behave.

# Noise seldom comes in harmonics: the factor on the cost of an order's curves.
HARMONIC = 0.5
# A voice seldom stops just where another like it starts: the cost of one more, in costs of an end.
VOICE_ENDS = 4.0
# It is silent under the first share of its power, and under the second if it stays there for fewer
# cycles than `FADE`. A longer stretch is a soft part of the call.
FADED, QUIET, FADE = 1e-3, 3e-3, 64.0
# Cycles of silence that end a lone smooth mode, which may have dropped out, and any other voice.
PAUSE, SHORT_PAUSE = 20.0, 8.0


def end_cost(n_times: int) -> float:
    """Of saying where a mode starts or stops; the mode itself costs as much again."""
    return 2 + float(np.log(n_times)) / 2
