"""Bounds that the rows imply, and big-M coefficients cut down to what those bounds need."""

from dataclasses import replace

import numpy as np

from hierarchy.solving.program import Program, Sparse

_ROUNDS = 8
_ROUNDING, _LAST_DIGITS = 1e-14, 1e-15
_WELL_ABOVE_ROUNDING = 1e3
_OVERSIZED = 100
# A derived bound is kept this share clear of the rows that imply it, so that no solution rests on it.
_CLEARANCE = 0.01


def implied_bounds(program: Program) -> tuple[np.ndarray, np.ndarray]:
    """Bounds that every solution keeps: what each row leaves to a column when the others take their least."""
    sides = [_facing(program, sign) for sign in (1, -1)]
    lower, upper = program.lower.copy(), program.upper.copy()
    for _ in range(_ROUNDS):
        before = lower.copy(), upper.copy()
        for matrix, most in sides:
            row, column, value = matrix.row, matrix.column, matrix.value
            least = value * np.where(value > 0, lower[column], upper[column])
            is_open = np.isinf(least)
            least[is_open] = 0
            others_open = matrix.row_sums(is_open)[row] > is_open
            left = most[row] - (matrix.row_sums(least)[row] - least)
            error = _ROUNDING * (np.abs(most) + matrix.row_sums(np.abs(least)))[row]
            usable = ~others_open & np.isfinite(left) & (np.abs(left) >= _WELL_ABOVE_ROUNDING * error)
            bound = (left + error) / value
            np.minimum.at(upper, column[usable & (value > 0)], bound[usable & (value > 0)])
            np.maximum.at(lower, column[usable & (value < 0)], bound[usable & (value < 0)])
        if np.any(lower > upper):
            # There is no solution, or only one within the solver's tolerance. That verdict is the solver's.
            return before
        if np.array_equal(before, (lower, upper)):
            break
    return lower, upper


def tightened(program: Program, lower: np.ndarray, upper: np.ndarray) -> Program:
    """The same whole solutions within these bounds, with no binary weighing far more than its row can exceed."""
    is_binary = program.integer & (program.lower == 0) & (program.upper == 1)
    lower, upper = lower - _CLEARANCE * np.abs(lower), upper + _CLEARANCE * np.abs(upper)
    lower = np.where(is_binary, 0, np.maximum(program.lower, np.where(program.integer, np.floor(lower), lower)))
    upper = np.where(is_binary, 1, np.minimum(program.upper, np.where(program.integer, np.ceil(upper), upper)))
    one_sided = np.isinf(program.row_lower) != np.isinf(program.row_upper)
    sign = np.where(np.isinf(program.row_lower), 1, -1)
    most = np.where(one_sided, np.where(sign > 0, program.row_upper, -program.row_lower), 0)
    matrix = program.matrix
    row, column, value = matrix.row, matrix.column, matrix.value * sign[matrix.row]

    greatest = value * np.where(value > 0, upper[column], lower[column])
    error = _ROUNDING * (np.abs(most) + matrix.row_sums(np.abs(greatest)))
    excess = matrix.row_sums(greatest) - most + error
    needed = np.where(one_sided & (excess > 0), excess, np.inf)[row]
    cut = is_binary[column] & (np.abs(value) > _OVERSIZED * needed)
    # A binary that lifts the row at 0 has its weight in the right side too.
    lifting = cut & (value > 0)
    most = most - matrix.row_sums(np.where(lifting, value, 0)) + matrix.row_sums(np.where(lifting, needed, 0))
    # What is left of that side carries the weight's rounding, which must not cut off a whole point that meets it.
    is_whole = matrix.row_sums(~program.integer[column]) == 0
    most = most + is_whole * _LAST_DIGITS * matrix.row_sums(np.where(lifting, value, 0))
    changed = matrix.row_sums(cut) > 0
    relied_on = np.bincount(column, changed[row], program.width) > 0
    return replace(
        program,
        matrix=replace(matrix, value=np.where(cut, np.copysign(needed, matrix.value), matrix.value)),
        row_lower=np.where(changed & (sign < 0), -most, program.row_lower),
        row_upper=np.where(changed & (sign > 0), most, program.row_upper),
        lower=np.where(relied_on, lower, program.lower),
        upper=np.where(relied_on, upper, program.upper),
    )


def _facing(program: Program, sign: int) -> tuple[Sparse, np.ndarray]:
    """The rows' upper or lower sides, written as matrix · x ≤ most."""
    most = program.row_upper if sign > 0 else -program.row_lower
    return replace(program.matrix, value=sign * program.matrix.value), most
