"""Benchmarks of speed, memory and policy quality. Run them with `make bench`."""
