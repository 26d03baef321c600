"""A case as it stands while the grid is down, or why it can hold no market."""

from itertools import combinations

import numpy as np

from cases.errors import InputError, listed
from cases.parts.generator import Generator
from cases.parts.link import Link
from cases.schema.case import Case
from objectives.inventory import parts_of, parts_of_kind
from objectives.parts import refusals
from objectives.parts.base import Feature

MOST_MEMBERS = 100
MOST_TRADES = 150_000


def islanded(case: Case) -> tuple[Case, list[str]]:
    """The case without the grid and without prices of its own for trades and shedding, and notes on that.

    Members that shared a bus get an unlimited link for each pair.
    """
    if problems := _obstacles(case):
        raise InputError(*problems)
    if case.links is None and case.network is None:
        links = [Link.model_construct(between=pair, limit_kw=np.inf) for pair in combinations(case.members, 2)]
    else:
        links = [link.model_copy(update={"price": None}) for link in case.links or ()]
    if len(links) * case.time.count > MOST_TRADES:
        raise InputError(
            f"{case.name}: {len(links):,} pairs over {case.time.count:,} steps are too many for a market "
            f"(the limit is {MOST_TRADES:,} in all). Give fewer links, or shorten the horizon."
        )
    members = case.microgrids
    microgrids = {name: microgrid.model_copy(update={"grid": None}) for name, microgrid in members.items()}
    changes = {"microgrids": microgrids, "links": tuple(links), "shed_cost_per_kwh": 0.0, "uncertainty": None}

    notes = []
    if any(microgrid.grid for microgrid in members.values()):
        notes.append("The grid counts as down, so its connections are not used.")
    if any(microgrid.grid and microgrid.grid.demand_charges for microgrid in members.values()):
        notes.append("Nothing is imported, so demand_charges cost nothing.")
    priceless = [
        name for name, m in members.items() if not any(isinstance(a, Generator) for a in m.assets.values())
    ]
    if priceless and not case.market.least_price_per_kwh:
        notes.append(
            f"Without a generator, the price of {listed(priceless)} is 0 in each step with no purchase, and so is "
            "the penalty for shedding. Set market.least_price_per_kwh to change that."
        )
    return case.model_copy(update=changes), notes


def _obstacles(case: Case) -> list[str]:
    problems = []
    if len(case.members) > MOST_MEMBERS:
        problems.append(f"{case.name}: the limit for a market is {MOST_MEMBERS} members. Split the group.")
    problems += refusals(case, Feature.MARKET)
    if case.sharing:
        problems.append(
            f"{case.name}: sharing runs through the public grid, which is down in a market. "
            "Remove it, or use decide."
        )
    if case.is_two_stage:
        problems.append(f"{case.name}: a market has one schedule. Set uncertainty.method to expected.")
    for part in parts_of_kind(case, Generator):
        unit = part.spec
        if unit.segments or (unit.fuel and len(unit.fuel.efficiency) > 1):
            problems.append(
                f"{part}: a market price needs a marginal cost that is a straight line. "
                "Give the cost as cost_per_kwh and quadratic_cost_per_kw2h."
            )
    return problems + _shared_feeders(case)


def _shared_feeders(case: Case) -> list[str]:
    if case.network is None:
        return []
    problems = []
    parts = [part for part in parts_of(case) if part.member in case.microgrids and part.name != "grid"]
    for island in case.network.islands():
        users = dict.fromkeys(part.member for part in parts if set(part.buses) & set(island))
        heads = [member for member, microgrid in case.microgrids.items() if microgrid.bus in island]
        if len(heads) > 1:
            problems.append(
                f"{case.name}: lines join {listed(heads)}, but in a market each covers the losses of its own "
                "feeder. Replace the lines between them by links."
            )
        else:
            problems += [
                f"{member}: no line joins its bus to all its load and assets. Add one, or move them."
                for member in users
                if member not in heads
            ]
    return problems
