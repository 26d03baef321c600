"""A case compiled once: its program, who owns each row and column, and the way back to a schedule."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np
import pyomo.core as pyo

from cases.schema.case import Case
from hierarchy.solving.compiler import Compiler, modelling
from hierarchy.solving.program import ArtificialBounds, ComplementarityPairs, Program, Sparse
from objectives.audit import audit, cost_of
from objectives.inventory import AnySpec, PartEntry, parts_of
from objectives.loops import cancel_loops
from objectives.matching import spread_ties
from objectives.model import Model, build_model
from objectives.parts import modelled_parts
from objectives.parts.frame import ArtificiallyBounded, ComplementarityPair
from objectives.parts.targets import Miss
from objectives.registry import OBJECTIVES
from objectives.schedule import Key, Schedule

_DIGITS = 8
BALANCE = -1
"""In place of a part: the rows that join the parts."""
OBJECTIVE = -2
"""In place of a part: rows and columns that only serve to state an objective."""
TRIPS = "trips_made"
"""The name of the linear expression that counts the trips of all trucks, in a case that has any."""


@dataclass(frozen=True)
class CompiledCase:
    """Everything that solving a case needs, without Pyomo."""

    case: Case
    program: Program
    parts: list[PartEntry[AnySpec]]
    part_of_row: np.ndarray
    part_of_column: np.ndarray
    seldom_binding: np.ndarray
    balance_rows: np.ndarray
    """By scenario, bus and step."""
    reserve_rows: np.ndarray
    """By scenario, reserve area and step."""
    sharing_step: np.ndarray
    """For a column of shared energy its step, and for any other −1."""
    start_columns: dict[str, np.ndarray]
    """By part, the columns that hold its `start_values`."""
    probabilities: np.ndarray
    keys: list[Key]
    readout: Sparse
    """Maps a solution to the schedule's columns, one after the other."""

    @cached_property
    def has_estimated_cost(self) -> bool:
        """Whether the linear expression for the cost only guides the search. Costs then come from `true_cost`."""
        return any(part.has_estimated_cost for part in modelled_parts(self.case))

    def true_cost(self, x: np.ndarray, members: Sequence[str] | None = None) -> float:
        """What a solution costs by the audit, for the grand coalition or for the one that was solved."""
        return cost_of(self.case if members is None else self.case.only(members), self.schedule(x, members))

    def schedule(self, x: np.ndarray, members: Sequence[str] | None = None, *, is_least: bool = False) -> Schedule:
        """The audited schedule of a solution, for the grand coalition or for the one that was solved."""
        case = self.case if members is None else self.case.only(members)
        kept = self._series_of(case)
        series = len(self.keys) * np.arange(len(self.probabilities))[:, None] + kept
        rows = case.time.count * series[..., None] + np.arange(case.time.count)
        values = (self.readout.rows(rows.ravel()) @ x).reshape(rows.shape)

        def of(table: np.ndarray, scenarios: Sequence[Schedule] = ()) -> Schedule:
            table = table.round(_DIGITS) + 0.0
            columns = {self.keys[row]: series for row, series in zip(kept, table, strict=True)}
            cancel_loops(case, columns)
            return Schedule(case.time.times, columns, scenarios)

        schedule = of(
            np.einsum("s,skt", self.probabilities, values), [of(own) for own in values if case.is_two_stage]
        )
        spread_ties(case, schedule)
        return audit(case, schedule, self.program.expressions["cost"](x), is_least=is_least)

    def first_steps(self, x: np.ndarray, case: Case) -> Schedule:
        """The start of a solution, for a case with fewer steps or members. It is not audited, so never shown."""
        kept = np.array(self._series_of(case), dtype=int)
        rows = self.case.time.count * kept[:, None] + np.arange(case.time.count)
        table = (self.readout.rows(rows.ravel()) @ x).reshape(rows.shape).round(_DIGITS) + 0.0
        return Schedule(case.time.times, {self.keys[row]: series for row, series in zip(kept, table, strict=True)})

    def _series_of(self, case: Case) -> list[int]:
        present = {(part.member, part.name) for part in parts_of(case)}
        return [row for row, key in enumerate(self.keys) if key[:2] in present or (key[0], "lines") in present]


def compile_case(case: Case, objectives: Iterable[str] = (), *, misses: Iterable[Miss] = ()) -> CompiledCase:
    """Build and compile the model, with a linear expression for the cost and for each objective and miss named."""
    compiler = Compiler()
    with modelling():
        model = build_model(case)
        expressions = {name: OBJECTIVES[name].term(model) for name in dict.fromkeys(["cost", *objectives])}
        expressions |= {miss: model.missed_kwh(miss) for miss in misses}
        if case.trucks:
            expressions[TRIPS] = model.total(lambda terms: terms.trips)
        program = compile_model(model, expressions, compiler)
        readout = _readout(model, compiler)
        part_of_row, part_of_column = _owners(model, compiler)
        balance_rows, reserve_rows = _joining_rows(model, compiler)
        parts = parts_of(case)
        if case.sharing:  # Each bus is one member's own.
            own_part = {part.member: index for index, part in enumerate(parts) if part.owners == (part.member,)}
            part_of_row[balance_rows] = np.array([own_part[bus] for bus in case.buses], dtype=int)[:, None]
        starts = model.stages[0].frame.starts
        return CompiledCase(
            case=case,
            program=program,
            parts=parts,
            part_of_row=part_of_row,
            part_of_column=part_of_column,
            seldom_binding=_seldom_binding(model, compiler),
            balance_rows=balance_rows,
            reserve_rows=reserve_rows,
            sharing_step=_sharing_steps(model, compiler, program.width),
            start_columns={part: np.array([*map(compiler.column, own)], int) for part, own in starts.items()},
            probabilities=np.array([stage.probability for stage in model.stages]),
            keys=list(model.stages[0].reported),
            readout=readout,
        )


def _readout(model: Model, compiler: Compiler) -> Sparse:
    steps = range(model.case.time.count)
    terms = ((key, column[t]) for stage in model.stages for key, column in stage.reported.items() for t in steps)
    matrix, _ = compiler.rows(terms, "quantity")
    return matrix


def _owners(model: Model, compiler: Compiler) -> tuple[np.ndarray, np.ndarray]:
    """The index of the part that each row, and each column, belongs to."""
    owner = {id(model.pyomo): BALANCE}
    for stage in model.stages:
        owner[id(stage.root)] = BALANCE
        owner |= {id(block): index for index, block in stage.root.parts.items()}

    def of(items: Iterable[Any]) -> np.ndarray:
        return np.array([owner.get(id(item.parent_block()), OBJECTIVE) for item in items], dtype=int)

    return of(compiler.constraints), of(compiler.variables)


def _seldom_binding(model: Model, compiler: Compiler) -> np.ndarray:
    seldom = {id(row) for stage in model.stages for rows in stage.frame.seldom_binding for row in rows.values()}
    return np.array([id(row) in seldom for row in compiler.constraints], dtype=bool)


def _joining_rows(model: Model, compiler: Compiler) -> tuple[np.ndarray, np.ndarray]:
    """The rows of the power balance, and those of the reserve, each by scenario, place and step."""
    row_of = {id(row): index for index, row in enumerate(compiler.constraints)}
    steps = range(model.case.time.count)

    def rows(constraints: list[Any], places: Collection[str]) -> np.ndarray:
        found = [row_of[id(own[place, t])] for own in constraints for place in places for t in steps]
        return np.array(found, dtype=int).reshape(len(constraints), len(places), len(steps))

    balances = [stage.root.power_balance for stage in model.stages]
    reserves = [stage.root.reserve_is_held for stage in model.stages]
    return rows(balances, model.case.buses), rows(reserves, dict.fromkeys(area for area, _ in reserves[0]))


def _sharing_steps(model: Model, compiler: Compiler, width: int) -> np.ndarray:
    steps = range(model.case.time.count)
    sharing_step = np.full(width, -1)
    for stage in model.stages:
        for flow in chain.from_iterable(stage.shared_kw):
            sharing_step[[compiler.column(flow[t]) for t in steps]] = steps
    return sharing_step


def compile_model(model: Model, expressions: dict[str, Any], compiler: Compiler) -> Program:
    """The program of a case's model, with its complementarity pairs and artificial bounds."""
    flows = (flow for stage in model.stages for flow in stage.reported.values() if isinstance(flow, pyo.Var))
    starts = (variables for stage in model.stages for variables in stage.frame.starts.values())
    program = compiler.program(model.pyomo, expressions, chain(*(flow.values() for flow in flows), *starts))
    declared = [pair for stage in model.stages for pair in stage.frame.complementarity.values()]
    artificially_bounded = [flow for stage in model.stages for flow in stage.frame.artificially_bounded]
    return replace(
        program,
        complementarity=_complementarity(declared, compiler),
        artificial_bounds=_artificial_bounds(artificially_bounded, compiler) if artificially_bounded else None,
    )


def _artificial_bounds(artificially_bounded: list[ArtificiallyBounded], compiler: Compiler) -> ArtificialBounds:
    width = len(compiler.variables)
    artificial_bounds = ArtificialBounds(np.zeros(width), np.full(width, "", dtype=object))
    for part, variable, ceiling in artificially_bounded:
        column = compiler.column(variable)
        artificial_bounds.ceilings[column], artificial_bounds.owners[column] = ceiling, str(part)
    return artificial_bounds


def _complementarity(declared: list[ComplementarityPair], compiler: Compiler) -> ComplementarityPairs:
    def matrix(sides: list[list[Any]]) -> Sparse:
        columns = [compiler.column(variable) for side in sides for variable in side]
        return Sparse.of_rows([len(side) for side in sides], columns, [1.0] * len(columns))

    return ComplementarityPairs(
        matrix([pair.first for pair in declared]),
        matrix([pair.second for pair in declared]),
        np.array([(pair.first_kw, pair.second_kw) for pair in declared]).reshape(-1, 2),
        np.array([pair.step for pair in declared], dtype=int),
        np.array([pair.violation_pays for pair in declared], dtype=bool),
    )
