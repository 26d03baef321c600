"""Units for columns, rows and goals in which the solver's absolute tolerances mean little.

Sizes are handled as base-2 logarithms, and units are powers of two, so scaling rounds nothing.
Numbers of an ordinary size keep the unit 1.
"""

import math
from dataclasses import dataclass, replace
from enum import Enum
from fractions import Fraction

import numpy as np

from hierarchy.solving.own_models.tightening import implied_bounds, tightened
from hierarchy.solving.program import LinearExpression, Program, Sparse

DROPPED, INFINITE = 1e-9, 1e20
"""HiGHS drops a coefficient up to the first, and takes a bound from the second on as none."""
_ORDINARY = 10
_SMALLEST, _LARGEST, _LARGEST_TAKEN = -10, 30, 46
_WIDEST = 53
_FAINT = 1e-6
_ROUNDS = 6
_MOST_STEPS, _MOST_DIGITS, _FINEST_FRACTION, _STEP_ROUNDING = 1e9, 9, 10_000, 1e-13


class Lean(Enum):
    """Which size a column is given where its bounds and rows suggest several."""

    AS_WRITTEN = "the nearest to the model's own unit"
    SMALL = "the smallest"
    LARGE = "the largest"


@dataclass(frozen=True)
class Scaled:
    """A program in new units. A column, row or expression of the original is its unit times this one's."""

    program: Program
    column_units: np.ndarray
    row_units: np.ndarray
    expression_units: dict[str, float]
    sizes: np.ndarray
    """About how large each column is, in its new unit."""
    extents: np.ndarray
    """How large each column can be at most, in its new unit."""


def scaled(program: Program, lean: Lean, implied: tuple[np.ndarray, np.ndarray] | None = None) -> Scaled:
    """The program tightened and in good units. `implied` are bounds known to hold for the solutions wanted."""
    program = _without_fixed(program)
    lower, upper = implied or implied_bounds(program)
    program = tightened(program, lower, upper)
    extents = np.maximum(np.abs(lower), np.abs(upper))
    small, large = (_column_sizes(program, lower, upper, high) for high in (False, True))
    small, large = np.minimum(small, large), np.maximum(small, large)
    size = {Lean.AS_WRITTEN: np.clip(0, small, large), Lean.SMALL: small, Lean.LARGE: large}[lean]
    columns = np.where(program.integer, 1.0, np.exp2(np.round(_beyond_ordinary(size))))
    extents = extents / columns

    matrix = replace(program.matrix, value=program.matrix.value * columns[program.matrix.column])
    rows = _row_units(matrix, _nearest_side(program.row_lower, program.row_upper), extents)
    expressions = {
        name: LinearExpression(expression.coefficients * columns, expression.constant)
        for name, expression in program.expressions.items()
    }
    units = {
        name: _expression_unit(expression, program.integer, extents) for name, expression in expressions.items()
    }
    result = Program(
        replace(matrix, value=matrix.value / rows[matrix.row]),
        program.row_lower / rows,
        program.row_upper / rows,
        program.lower / columns,
        program.upper / columns,
        program.integer,
        {name: _in_unit(expression, units[name]) for name, expression in expressions.items()},
    )
    return Scaled(result, columns, rows, units, np.exp2(size) / columns, extents)


def levelled(program: Program) -> Program:
    """The program with no row's coefficients large, without the terms that this makes too small for the solver.

    A row lifted for its small terms has a price below the solver's tolerance, which can hide a better point.
    This twin has the opposite weakness. Each row is granted what its lost terms could add, so no point is cut off.
    """
    matrix, largest = program.matrix, np.ones(program.matrix.height)
    np.maximum.at(largest, matrix.row, np.abs(matrix.value))
    units = np.exp2(np.round(_beyond_ordinary(np.log2(largest))))
    value = matrix.value / units[matrix.row]
    lost = np.abs(value) < _FAINT
    ends = value[lost] * np.array([program.lower, program.upper])[:, matrix.column[lost]]
    least, most = (np.bincount(matrix.row[lost], end, matrix.height) for end in np.sort(ends, axis=0))
    return replace(
        program,
        matrix=Sparse(matrix.row[~lost], matrix.column[~lost], value[~lost], matrix.height),
        row_lower=program.row_lower / units - most,
        row_upper=program.row_upper / units - least,
    )


def _without_fixed(program: Program) -> Program:
    """Columns with one value become constants, so that their coefficients bear on no unit."""
    fixed = program.lower == program.upper
    values, matrix = np.where(fixed, program.lower, 0), program.matrix
    kept = ~fixed[matrix.column] & (matrix.value != 0)
    moved = matrix @ values
    rounding = 1e-14 * (replace(matrix, value=np.abs(matrix.value)) @ np.abs(values))
    lower, upper = (side - moved for side in (program.row_lower, program.row_upper))
    expressions = {
        name: LinearExpression(np.where(fixed, 0, expression.coefficients), expression(values))
        for name, expression in program.expressions.items()
    }
    return replace(
        program,
        matrix=Sparse(matrix.row[kept], matrix.column[kept], matrix.value[kept], matrix.height),
        row_lower=np.where(np.abs(lower) <= rounding, 0, lower),
        row_upper=np.where(np.abs(upper) <= rounding, 0, upper),
        expressions=expressions,
    )


def _column_sizes(program: Program, lower: np.ndarray, upper: np.ndarray, high: bool) -> np.ndarray:
    """A row's terms are about as large as each other and as its side; a column is about as large as its bounds.

    Medians settle between these, since a big-M, a loose bound or a speck of noise would pull a mean far off.
    """
    matrix, rows, columns = program.matrix, np.arange(program.matrix.height), np.arange(program.width)
    weights, sides = _log(matrix.value), _log(_nearest_side(program.row_lower, program.row_upper))
    own = np.fmax(_log(program.lower), _log(program.upper))
    at_least, at_most = _log(np.clip(0, lower, upper)), _log(np.maximum(np.abs(lower), np.abs(upper)))
    sizes = np.where(program.integer, 0, np.where(own > at_most, at_most, own))
    for _ in range(0 if program.integer.all() else _ROUNDS):
        terms = np.append(weights + sizes[matrix.column], sides)
        row_sizes = _medians(np.append(matrix.row, rows), terms, len(rows), high)
        suggested = np.append(row_sizes[matrix.row] - weights, own)
        found = _medians(np.append(matrix.column, columns), suggested, len(columns), high)
        found = np.where(program.integer, 0, np.fmax(np.where(found > at_most, at_most, found), at_least))
        if np.array_equal(found, sizes, equal_nan=True):
            break
        sizes = found
    return np.nan_to_num(sizes)


def _row_units(matrix: Sparse, sides: np.ndarray, extents: np.ndarray) -> np.ndarray:
    """Makes the middle coefficient ordinary, then lifts small numbers as far as the largest allows."""
    weights, height = _log(matrix.value), matrix.height
    largest, smallest = np.full(height, -np.inf), np.full(height, np.inf)
    np.fmax.at(largest, matrix.row, weights)
    # What is lost in the rounding of the largest term has no say.
    largest_terms = weights + np.log2(np.maximum(1, extents[matrix.column]))
    weights = np.where(largest_terms > largest[matrix.row] - _WIDEST, weights, np.nan)
    np.fmin.at(smallest, matrix.row, weights)
    sides = _log(sides)
    smallest = np.fmin(smallest, np.where(sides > largest - _WIDEST, sides, np.nan))
    middle = np.nan_to_num(_medians(matrix.row, weights, height, high=False))
    unit = np.maximum(np.minimum(_beyond_ordinary(middle), smallest - _SMALLEST), largest - _LARGEST)
    unit = np.maximum(np.minimum(unit, smallest + _LARGEST - 4), largest - _LARGEST_TAKEN)
    return np.exp2(np.round(unit))


def _expression_unit(expression: LinearExpression, integer: np.ndarray, extents: np.ndarray) -> float:
    """A goal in integers alone is counted in its steps."""
    used = expression.coefficients != 0
    if not used.any():
        return 1.0
    if integer[used].all() and (step := _common_step(np.unique(np.abs(expression.coefficients[used])).tolist())):
        return step
    return float(_row_units(Sparse.of_vector(expression.coefficients), np.zeros(1), extents)[0])


def _in_unit(expression: LinearExpression, unit: float) -> LinearExpression:
    coefficients = expression.coefficients / unit
    is_whole = np.isclose(coefficients, coefficients.round(), rtol=10 * _STEP_ROUNDING, atol=0)
    return LinearExpression(np.where(is_whole, coefficients.round(), coefficients), expression.constant / unit)


def _common_step(rising: list[float]) -> float | None:
    """The largest number that all these are multiples of, if they are decimals or simple fractions of a unit."""
    magnitude = math.floor(math.log10(rising[-1]))
    for unit in (1.0, rising[0], *(10.0 ** (magnitude - digits) for digits in range(_MOST_DIGITS))):
        numerator, denominator = 0, 1
        for value in rising:
            share = Fraction(value / unit).limit_denominator(_FINEST_FRACTION)
            numerator, denominator = math.gcd(numerator, share.numerator), math.lcm(denominator, share.denominator)
            step = unit * numerator / denominator
            if not math.isclose(share, value / unit, rel_tol=_STEP_ROUNDING) or rising[-1] > _MOST_STEPS * step:
                break
        else:
            return step
    return None


def _beyond_ordinary(size: np.ndarray) -> np.ndarray:
    return size - np.clip(size, 0, _ORDINARY)


def _nearest_side(lower: np.ndarray, upper: np.ndarray) -> np.ndarray:
    return np.minimum(*(np.where(side == 0, np.inf, np.abs(side)) for side in (lower, upper)))


def _log(values: np.ndarray) -> np.ndarray:
    """The size of each number; NaN for zero and infinity, which say nothing of a unit."""
    return np.log2(np.where(np.isfinite(values) & (values != 0), np.abs(values), np.nan))


def _medians(groups: np.ndarray, values: np.ndarray, count: int, high: bool) -> np.ndarray:
    """The lower or upper median of each group's values, or NaN if it has none."""
    known = ~np.isnan(values)
    groups, values = groups[known], values[known]
    lengths = np.bincount(groups, minlength=count)
    middle = np.cumsum(lengths) - lengths + (lengths - (not high)) // 2
    return np.append(values[np.lexsort((values, groups))], np.nan)[np.where(lengths, middle, -1)]
