"""Scenario sets made elsewhere, read into a market."""
