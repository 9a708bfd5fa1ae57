"""Tracks that may be modes."""
