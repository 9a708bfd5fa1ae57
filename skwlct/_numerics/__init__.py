"""Numerical tools that know nothing of signals or modes."""
