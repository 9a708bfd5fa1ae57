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
# Nor does it leap from one ridge to another: the factor on the logarithm of a leap.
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

# It is broad: a band of it changes within this many cycles ...
BROAD = 1.75
# ... and the factor on the logarithm of any greater number is its price for each value.
DETAIL = 3.0
# It seldom stands this far above the bands beside it, and each further nat of height costs two.
STEEP = 100.0

# How voices behave.

# A voice seldom stops just where another like it starts: the cost of one more, in costs of an end.
VOICE_ENDS = 4.0
# This many cycles of silence end it; a singer's consonant is shorter.
PAUSE = 20.0


def end_cost(n_times: int) -> float:
    """Of saying where a mode starts or stops; the mode itself costs as much again."""
    return 2 + float(np.log(n_times)) / 2
