"""Checks values against the user's own constraints and variables, as Pyomo evaluates them."""

import math
from typing import Any

import pyomo.core as pyo
from pyomo.core.expr import numeric_expr

from hierarchy.solving.errors import InfeasibleError, ModelError
from hierarchy.solving.own_models.domains import Domain

SOLVED_SHARE = 1e-6
"""How far a solution may miss a constraint, as a share of the terms in it."""
_GIVEN_SHARE, _GIVEN_NOISE = 1e-9, 1e-12
# What other solvers leave in a variable that is then fixed.
_NEARLY_WHOLE, _NEARLY_ZERO = 1e-6, 1e-9


def sides_of(constraint: Any) -> tuple[float, Any, float]:
    """A constraint as its lower bound, body and upper bound."""
    try:
        lower, body, upper = constraint.to_bounded_expression(evaluate_bounds=True)
    except (ValueError, TypeError, ArithmeticError) as error:
        raise ModelError(
            f'The constraint "{constraint.name}" has a side that is no usable number. Give each parameter a '
            f"finite value, and split a range with variable ends in two. {error}"
        ) from None
    return -math.inf if lower is None else lower, body, math.inf if upper is None else upper


def bounds_of(variable: Any) -> tuple[float, float]:
    """A variable's bounds, with those of its domain."""
    try:
        lower, upper = (variable.lower, variable.upper) if variable.domain is pyo.Any else variable.bounds
        return -math.inf if lower is None else pyo.value(lower), math.inf if upper is None else pyo.value(upper)
    except (ValueError, TypeError, ArithmeticError) as error:
        raise ModelError(
            f'The variable "{variable.name}" has a bound that is no usable number. Give a number or None. {error}'
        ) from None


def excess(constraint: Any, share: float, noise: float) -> float:
    """By how much the variables' values break a constraint; 0 if within the noise plus a share of its terms."""
    lower, body, upper = sides_of(constraint)
    value = pyo.value(body)
    amount = max(lower - value, value - upper)
    return 0.0 if amount <= noise or amount <= noise + share * _size(body) else amount


def check_settled(constraint: Any) -> None:
    """A constraint with no free variable must hold as it stands."""
    lower, _, upper = sides_of(constraint)
    if amount := excess(constraint, _GIVEN_SHARE, _GIVEN_NOISE if 0 in (lower, upper) else 0.0):
        raise InfeasibleError(
            f'The constraint "{constraint.name}" is broken by {amount:g}, and has no free variable that could '
            "mend it. Change its fixed values, or deactivate it."
        )


def check_variable(variable: Any, domain: Domain | None) -> None:
    """A free variable must have some value to take, and a fixed one must have such a value."""
    lower, upper = bounds_of(variable)
    if variable.fixed and variable.value is not None:
        if not _allows(domain, lower, upper, variable):
            raise InfeasibleError(
                f'The variable "{variable.name}" is fixed at {variable.value:g}, outside its bounds '
                f'[{lower:g}, {upper:g}] or its domain "{variable.domain}". Change the value, or unfix it.'
            )
        return
    least, greatest = (domain or Domain()).within(lower, upper)
    if least > greatest and not math.isclose(least, greatest, rel_tol=_GIVEN_NOISE):
        raise InfeasibleError(
            f'The variable "{variable.name}" has no value of its domain "{variable.domain}" within its bounds '
            f"[{lower:g}, {upper:g}]. Widen them."
        )


def _allows(domain: Domain | None, lower: float, upper: float, variable: Any) -> bool:
    value = variable.value
    if not math.isfinite(value):
        raise ModelError(f'The variable "{variable.name}" is fixed at {value}. Give it a finite value.')
    if domain is None:
        return value in variable.domain and lower <= value <= upper
    allowed = domain.nearest(min(max(value, lower), upper))
    noise = _NEARLY_WHOLE * domain.step or (0.0 if allowed else _NEARLY_ZERO)
    least, greatest = domain.within(lower, upper)
    return least <= allowed <= greatest and abs(value - allowed) <= (noise or _GIVEN_SHARE * abs(allowed))


def _size(expression: Any) -> float:
    """The value that an expression would have if none of its terms cancelled."""
    if isinstance(expression, numeric_expr.ProductExpression):
        return math.prod(map(_size, expression.args))
    if isinstance(expression, numeric_expr.DivisionExpression):
        return _size(expression.args[0]) / abs(pyo.value(expression.args[1]))
    is_named = hasattr(expression, "is_named_expression_type") and expression.is_named_expression_type()
    if is_named or isinstance(expression, numeric_expr.SumExpression | numeric_expr.NegationExpression):
        return sum(map(_size, expression.args))
    return abs(pyo.value(expression))
