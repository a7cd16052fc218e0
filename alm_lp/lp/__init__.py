"""The linear program: its statement, its two solvers, and why it can be infeasible."""
