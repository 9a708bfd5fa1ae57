"""Corrections to a decomposition. Samples only change hands, so the parts still add up."""
