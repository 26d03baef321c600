"""Says how much of a saving on one bus is tariff arbitrage: buying or selling through another member's meter."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from allocation.rounding import HALF_A_CENT
from cases.errors import InputError
from cases.parts.sharing import Sharing
from cases.schema.case import Case
from hierarchy.solving.case_program import CompiledCase, compile_case
from hierarchy.solving.errors import InfeasibleError, ModelError, SolverError
from hierarchy.solving.options import Options
from hierarchy.solving.solver import Solver
from hierarchy.solving.work_limits import SECOND, WorkLimit

MOST_COLUMNS = 15_000
"""A wider program gets no figure, as even its relaxation would take seconds."""
_WORK_LIMIT = WorkLimit(usual=1 * SECOND, violation_pays=0.5 * SECOND)
_NARROW = 0.01
"""A range within this share of the saving is given as one figure."""
_CAUSE = "The members' tariffs differ, and on one bus each may buy and sell through another's meter."
_WAY_OUT = "If each keeps its own meter and supplier, add sharing: {} to the case."


class Span(NamedTuple):
    """Two amounts between which the true one lies."""

    low: float
    high: float


def tariff_arbitrage_note(
    compiled: CompiledCase, alone: pd.Series, least: Span, *, with_figure: bool = True
) -> str | None:
    """A note, if tariffs differ on one bus. Its figure is the least cost on own meters less that on the bus."""
    case = compiled.case
    if not tariffs_differ_on_one_bus(case):
        return None
    own = _cost_on_own_meters(case, alone) if with_figure and _can_be_weighed(compiled, alone) else None
    size = (
        "Some of the saving may come from that." if own is None else _size(own, least, alone.sum(), case.currency)
    )
    return f"{_CAUSE} {size} {_WAY_OUT}"


def tariffs_differ_on_one_bus(case: Case) -> bool:
    """Only prices that can be paid count: not the selling price of a meter that cannot export."""
    if case.sharing or case.network or case.links is not None:
        return False
    grids = [member.grid for member in case.microgrids.values() if member.grid and not member.metered]
    importing, exporting = [grid for grid in grids if grid.import_kw], [grid for grid in grids if grid.export_kw]
    buy, sell = [case.prices(grid)[0] for grid in importing], [case.prices(grid)[1] for grid in exporting]
    prices_differ = any(not np.array_equal(price, side[0]) for side in (buy, sell) for price in side)
    return prices_differ or any(grid.demand_charges != importing[0].demand_charges for grid in importing)


def _can_be_weighed(compiled: CompiledCase, alone: pd.Series) -> bool:
    """Own meters would also end pooled reserve, and cut off a member without a connection: the figure would mix."""
    case = compiled.case
    return (
        compiled.program.width <= MOST_COLUMNS
        and alone.notna().all()
        and all(member.grid for member in case.microgrids.values())
        and not case.holds_reserve
        and not compiled.has_estimated_cost
    )


def _cost_on_own_meters(case: Case, alone: pd.Series) -> Span | None:
    """Metered members trade with nobody on the bus, so they stay apart here too."""
    planned = case.buses[""]
    apart = alone.drop(planned).sum()
    try:
        program = compile_case(_with_own_meters(case.only(planned))).program
        found = Solver(program, Options(), work_limit=_WORK_LIMIT).minimise(program.expressions["cost"])
    except (InfeasibleError, InputError, ModelError, SolverError):
        return None
    return Span(apart + found.bound, apart + found.value)


def _with_own_meters(case: Case) -> Case:
    own = case.model_copy(update={"sharing": Sharing.model_construct()})
    return own if case.forecast is case else own.with_forecast(_with_own_meters(case.forecast))


def _size(own: Span, least: Span, alone: float, currency: str) -> str:
    """On own meters the group may always share nothing, so the figure is at most the whole saving."""
    saving = alone - least.high
    low, high = (min(max(0.0, cost - least.high), saving) for cost in own)
    if high < HALF_A_CENT:
        return "Here the group saves nothing by that."
    whole = f"the saving of {saving:,.2f} {currency}".strip()
    about = "" if least.high - least.low < HALF_A_CENT else "about "
    if saving - low < HALF_A_CENT:
        return f"That accounts for {about}all of {whole}."
    if high - low > _NARROW * saving + HALF_A_CENT:
        return f"That accounts for {about}{low:,.2f} to {high:,.2f} of {whole}."
    about = about if high - low < HALF_A_CENT else "about "
    return f"That accounts for {about}{high:,.2f} ({high / saving:.0%}) of {whole}."
