"""The total of a scene, and the trials that fit a move's options to the samples around them."""
