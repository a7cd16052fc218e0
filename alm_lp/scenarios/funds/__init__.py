"""Funds: their expected benefits, and the value of those on each path."""
