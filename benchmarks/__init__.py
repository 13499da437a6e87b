"""Speed, size and energy against peers, measured side by side. `python -m benchmarks` runs them all."""
