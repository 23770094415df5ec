"""What several benchmarks use, and the baselines that they measure against. Nothing here is a script."""
