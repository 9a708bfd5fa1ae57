"""From a checked signal to its result: jobs, workers, units and warnings."""
