"""The fast solver: the LP reduced to the bundle decisions, with rows added only where they matter."""
