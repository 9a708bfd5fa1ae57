"""Fitting modes to the samples."""
