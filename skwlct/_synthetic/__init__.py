"""What `skwlct.datasets` builds its signals from. Time is in samples throughout."""
