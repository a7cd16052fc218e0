"""Run a config end to end; store and reopen runs; sweeps and comparisons."""
