"""Speed, memory and accuracy. Run ``python -m benchmarks`` at the top of a checkout."""
