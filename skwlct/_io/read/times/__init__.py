"""From the times in a file to its sampling rate."""
