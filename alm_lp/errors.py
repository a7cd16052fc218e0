"""The failures that users can meet, each with its exit status and its name in JSON."""

from typing import Any


class AlmError(Exception):
    """Base of every expected failure. The message is complete and meant for the user."""

    exit_status = 4
    status = "error"

    def __init__(self, message: str, details: dict[str, Any] | None = None) -> None:
        super().__init__(message)
        self.details = details or {}


class InputError(AlmError):
    """A config, table or argument cannot be used as it stands."""

    exit_status = 2
    status = "bad_input"


class InfeasibleError(AlmError):
    """Nothing meets all the limits."""

    exit_status = 3
    status = "infeasible"


class UnboundedError(AlmError):
    """The cost can be lowered without end."""

    exit_status = 3
    status = "unbounded"


class SolverError(AlmError):
    """The solver failed, or its answer did not pass the audit."""

    status = "solver_failure"


class TimeLimitError(AlmError):
    """`solver.time_limit` ran out."""

    status = "time_limit"
