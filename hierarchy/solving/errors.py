"""Why a solve gave no answer."""


class ModelError(ValueError):
    """A Pyomo model or goal that cannot be solved as given: nonlinear, unbounded, or with unusable numbers."""


class InfeasibleError(Exception):
    """No solution keeps all the rules."""


class SolverError(RuntimeError):
    """The solver failed, or its time ran out before it had any solution."""


class ClusterError(SolverError):
    """The cluster is gone, or cannot do the work. That says nothing of the case, so no partial result is given."""
