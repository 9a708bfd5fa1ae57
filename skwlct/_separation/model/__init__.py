"""What a signal is taken to be: a trend, partials, and noise."""
