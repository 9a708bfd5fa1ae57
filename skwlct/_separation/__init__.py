"""From a signal to its modes."""
