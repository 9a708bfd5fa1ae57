"""The one score: the log evidence of some partials, given the samples around them."""
