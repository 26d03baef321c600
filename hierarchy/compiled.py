"""A case compiled once: its program, who owns each row and column, and the way back to a schedule."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cases.schema import Case
from hierarchy.compiler import Compiler, modelling
from hierarchy.program import Exclusions, Program, Sparse
from objectives.audit import audit
from objectives.blocks.frame import Exclusion
from objectives.model import Model, build_model
from objectives.parts import Part
from objectives.registry import OBJECTIVES
from objectives.schedule import Key, Schedule

BALANCE = -1
"""In place of a part: the rows that join the parts."""
OBJECTIVE = -2
"""In place of a part: rows and columns that only serve to state an objective."""


@dataclass(frozen=True)
class CompiledCase:
    """Everything that solving a case needs, without Pyomo."""

    case: Case
    program: Program
    parts: list[Part]
    part_of_row: np.ndarray
    part_of_column: np.ndarray
    seldom_binding: np.ndarray
    keys: list[Key]
    readout: Sparse
    """Maps a solution to the schedule's columns, one after the other."""

    def schedule(self, x: np.ndarray, members: Sequence[str] | None = None) -> Schedule:
        """The audited schedule of a solution, for the whole group or for the coalition that was solved."""
        values = (self.readout @ x).reshape(len(self.keys), -1).round(9) + 0.0
        columns = dict(zip(self.keys, values, strict=True))
        case = self.case
        if members is not None:
            case = case.only(members)
            present = {(part.member, part.name) for part in self.parts if set(part.owners) <= set(members)}
            columns = {key: column for key, column in columns.items() if key[:2] in present}
        return audit(case, Schedule(case.time.times, columns), self.program.forms["cost"](x))


def compile_case(case: Case, objectives: Iterable[str] = ()) -> CompiledCase:
    """Build and compile the model, with a form for the cost and for each of these objectives."""
    with modelling():
        model = build_model(case)
        forms = {name: OBJECTIVES[name].term(model) for name in dict.fromkeys(["cost", *objectives])}
        compiler = Compiler()
        program = compile_model(model, forms, compiler)
        terms = ((key, column[t]) for key, column in model.reported.items() for t in model.frame.steps)
        readout, _ = compiler.rows(terms, "quantity")
        owner = {id(block): index for index, block in model.pyomo.parts.items()} | {id(model.pyomo): BALANCE}
        part_of_row, part_of_column = (
            np.array([owner.get(id(item.parent_block()), OBJECTIVE) for item in items])
            for items in (compiler.constraints, compiler.variables)
        )
        seldom = {id(row) for rows in model.frame.seldom_binding for row in rows.values()}
        seldom_binding = np.array([id(row) in seldom for row in compiler.constraints])
    keys = list(model.reported)
    return CompiledCase(case, program, model.parts, part_of_row, part_of_column, seldom_binding, keys, readout)


def compile_model(model: Model, forms: dict[str, Any], compiler: Compiler) -> Program:
    """The program of a case's model, with its exclusions."""
    program = compiler.program(model.pyomo, forms)
    return replace(program, exclusions=_exclusions(list(model.frame.exclusions.values()), compiler))


def _exclusions(declared: list[Exclusion], compiler: Compiler) -> Exclusions:
    def matrix(sides: list[list[Any]]) -> Sparse:
        columns = [compiler.column(variable) for side in sides for variable in side]
        return Sparse.of_rows([len(side) for side in sides], columns, [1.0] * len(columns))

    return Exclusions(
        matrix([pair.first for pair in declared]),
        matrix([pair.second for pair in declared]),
        np.array([(pair.first_kw, pair.second_kw) for pair in declared]).reshape(-1, 2),
    )
