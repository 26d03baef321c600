"""The values that a variable may take: an interval, even steps, or a finite choice."""

import math
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np
import pyomo.core as pyo

from hierarchy.solving.errors import ModelError
from hierarchy.solving.program import LinearExpression, Program, Sparse

_MOST_CHOICES = 10_000
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Domain:
    """With `choices`, one of them. Else `origin` plus a multiple of `step`, or any number if the step is 0."""

    step: float = 0.0
    origin: float = 0.0
    choices: tuple[float, ...] = ()

    @property
    def is_whole(self) -> bool:
        """Whether these are the integers."""
        return self.step == 1 and self.origin % 1 == 0

    def nearest(self, value: float) -> float:
        """The member that is closest to a number."""
        if self.choices:
            return min(self.choices, key=lambda choice: abs(choice - value))
        if self.is_whole:
            return round(value)
        return self.origin + self.step * round((value - self.origin) / self.step) if self.step else value

    def within(self, lower: float, upper: float) -> tuple[float, float]:
        """The least and greatest member between two bounds. They cross if there is none."""
        if self.choices:
            kept = [choice for choice in self.choices if lower <= choice <= upper]
            return min(kept, default=math.inf), max(kept, default=-math.inf)
        if not self.step:
            return lower, upper
        first = np.ceil((lower - self.origin) / self.step - _ROUNDING)
        last = np.floor((upper - self.origin) / self.step + _ROUNDING)
        return float(self.origin + self.step * first), float(self.origin + self.step * last)


class Domains:
    """Reads each Pyomo set once, however many variables share it."""

    def __init__(self) -> None:
        self._known: dict[int, Domain | None] = {id(pyo.Any): Domain()}

    def find(self, variable: Any) -> Domain | None:
        """A variable's domain, if it is of a kind that can be solved."""
        if id(variable.domain) not in self._known:
            self._known[id(variable.domain)] = _read(variable.domain)
        return self._known[id(variable.domain)]

    def of(self, variable: Any) -> Domain:
        """A variable's domain, or a refusal."""
        if (domain := self.find(variable)) is None:
            raise ModelError(
                f'The variable "{variable.name}" has the domain "{variable.domain}", which is not an interval, '
                f"a range with one step, or a set of 1 to {_MOST_CHOICES:,} numbers. "
                "Give it an interval, and rule out the gaps with binaries."
            )
        return domain


def with_domains(program: Program, domains: list[Domain]) -> tuple[Program, list[int]]:
    """The program with integers that keep each column in its domain, and the column that each new row is for.

    The expressions are written in those integers, so that a front can tell that they move in steps.
    """
    tied = [
        column for column, domain in enumerate(domains) if domain.choices or (domain.step and not domain.is_whole)
    ]
    counts = [len(domains[column].choices) or 1 for column in tied]
    starts = program.width + np.cumsum([0, *counts])
    program = replace(program, integer=np.array([domain.is_whole for domain in domains], dtype=bool))
    program = program.with_columns(sum(counts), integer=True)
    coefficients = {name: expression.coefficients for name, expression in program.expressions.items()}
    constants = {name: expression.constant for name, expression in program.expressions.items()}
    entries: list[tuple[Any, Any, Any]] = []
    owners: list[int] = []
    sides: list[float] = []
    for column, start, count in zip(tied, starts, counts, strict=False):
        domain, integers = domains[column], start + np.arange(count)
        weights = np.array(domain.choices or [domain.step], dtype=float)
        entries.append((len(sides), np.append(column, integers), np.append(1, -weights)))
        sides.append(domain.origin)
        if domain.choices:
            entries.append((len(sides), integers, 1.0))
            sides.append(1.0)
        else:
            for bounds in (program.lower, program.upper):
                bounds[start] = np.round((bounds[column] - domain.origin) / domain.step)
        owners += [column] * (len(sides) - len(owners))
        for name, terms in coefficients.items():
            constants[name] += terms[column] * domain.origin
            terms[integers] = terms[column] * weights
            terms[column] = 0
    if entries:
        program = program.with_rows(Sparse.of_triplets(len(sides), *entries), np.array(sides), np.array(sides))
    expressions = {name: LinearExpression(coefficients[name], constants[name]) for name in constants}
    return replace(program, expressions=expressions), owners


def _read(domain: Any) -> Domain | None:
    if domain.isfinite() and len(domain) <= _MOST_CHOICES:
        if not len(domain) or not all(isinstance(member, Real) and math.isfinite(member) for member in domain):
            return None
        members = sorted(domain)
        steps = set(np.diff(np.array(members, dtype=float)).tolist())
        return Domain(steps.pop(), members[0]) if len(steps) == 1 else Domain(choices=tuple(members))
    first, last, step = domain.get_interval()
    if step is None:
        return None
    if step == 0:
        return Domain()
    origin = next(end for end in (first, last, next(iter(domain.ranges())).start) if end is not None)
    return Domain(abs(step), origin)
