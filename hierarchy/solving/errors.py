"""Why a solve gave no answer."""


class ModelError(ValueError):
    """A Pyomo model or goal that cannot be solved as given: nonlinear, unbounded, or with unusable numbers."""


class InfeasibleError(Exception):
    """No solution keeps all the rules."""


class SolverError(RuntimeError):
    """The solver failed, or its time ran out before it had any solution."""


class ClusterError(SolverError):
    """The cluster is gone, or cannot do the work. That says nothing of the case, so no partial result is given."""


class UnboundedError(ModelError):
    """The objective can be improved without limit."""


class OutOfTimeError(SolverError):
    """The time limit passed before there was a solution."""

    def __init__(
        self, message: str = "No solution was found within the time limit. Allow more time, or a wider gap."
    ) -> None:
        super().__init__(message)
