"""Linking voices into sources, and sharing out the residual among them.

Voices are cut into `pieces`. `linking` gives each piece a probability for each source, from the
`traits` and `places` that a source's pieces have in common and the `bonds` between pairs of them.
`background` and `echoes` are set aside first. `sharing` then turns the probabilities into samples.
"""
