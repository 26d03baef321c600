"""Random small cases against a plain Pyomo model with explicit binaries and no derived bounds.

The audit shows that a schedule is feasible. This shows that no bound, cut or shortcut has cost it the optimum.
`make differential` runs many more seeds.
"""

import math
import os
import random
from datetime import datetime, timedelta
from itertools import combinations

import pytest
from pytest import approx

import gridpact as gp
from benchmarks.baseline import PlainModel
from hierarchy.solving import solver
from tests.builders import battery, generator, group, renewable

LEAKS_THROUGH_A_BINARY = 401
COUNT = int(os.environ.get("GRIDPACT_SEEDS", "40"))
SEEDS = sorted({*range(-COUNT // 2, COUNT), LEAKS_THROUGH_A_BINARY})
"""Negative seeds draw real communities: own meters, demand charges and metered members.

Odd ones add homes' equipment.
"""
UNLIMITED = "unlimited"
# The plain model needs a number for its binaries. A cost that changes between the two has no limit.
LARGE_KW, LARGER_KW = 50_000, 100_000
EXACT = {"rel_gap": 0, "abs_gap": 1e-7, "solver_options": {"mip_feasibility_tolerance": 1e-9}}


def random_case(seed, unlimited=UNLIMITED):
    """One to four members on a bus, on links or on a meshed network, at prices of any sign and order."""
    rng = random.Random(seed)
    steps, layout = rng.randint(1, 5), rng.choice(["bus", "links", "network", "network", "network and links"])
    layout = rng.choice(["bus", "bus", "bus", "bus", "links"]) if seed < 0 else layout
    buses = list("pqrst"[: rng.randint(3, 5)]) if "network" in layout else []
    is_wild, is_open = rng.random() < 0.5, rng.random() < 0.35

    def pick(*choices):
        return rng.choice(choices)

    def series(*choices):
        return [pick(*choices) for _ in range(steps)]

    def rating(*choices):
        return unlimited if is_open and rng.random() < 0.6 else pick(*choices)

    def prices():
        if is_wild:
            return {"buy": series(-0.1, 0, 0.1, 0.4), "sell": series(-0.2, 0, 0.05, 0.15)}
        return {"buy": series(0.2, 0.21, 0.4), "sell": series(0.05, 0.19, 0.2)}

    def placed(section):
        return section | ({"bus": pick(*buses)} if buses and rng.random() < 0.3 else {})

    def member(bus):
        commitment = {
            "min_kw": pick(0, 5, 15),
            "start_cost": pick(0, 2),
            "min_up_h": pick(0, 3),
            "min_down_h": pick(0, 2),
        }
        assets = {
            "pv": renewable(series(0, 8, 30), cost_per_kwh=pick(0, 0.01)),
            "store": battery(
                pick(20, 24), pick(2, 10, 20), pick(4, 30, 500), pick(1, 0.9, 0.7), min_kwh=pick(0, 2)
            ),
            "unit": generator(pick(25, 3000), pick(0.05, 0.25), ramp_kw_per_h=pick(4, 12, 5000), **commitment),
            "plant": generator(rating(10, 3000), pick(0.21, 0.5)),
        }
        grid = {"import_kw": rating(0, 10, 50, 2000), "export_kw": rating(0, 10, 50, 2000)} | pick({}, prices())
        return {
            "load_kw": series(0, 0, 6, 20, 35),
            "shiftable_share": pick(0, 0.3),
            "grid": placed(grid) if rng.random() < 0.7 else None,
            "assets": {name: placed(asset) for name, asset in assets.items() if rng.random() < 0.35},
        } | ({"bus": bus} if buses else {})

    members = {
        name: member(pick(*buses or [None])) for name in "abcd"[: rng.randint(1 if layout == "bus" else 2, 4)]
    }
    if layout == "bus" and rng.random() < 0.3:
        members["twin"] = members["a"]
    case = group(
        members, *prices().values(), steps, pick("60min", "15min"), shed_cost_per_kwh=pick(None, 0.3, 3, 300)
    )
    if "links" in layout:
        pairs = [(a, b) for a, b in combinations(members, 2) if not buses or members[a]["bus"] != members[b]["bus"]]
        case["links"] = [
            {"between": [a, b], "limit_kw": rating(3, 40, 2000)} for a, b in pairs if rng.random() < 0.6
        ]
    if buses:
        tree = [(bus, pick(*buses[:number])) for number, bus in enumerate(buses) if number]
        ends = tree + [tuple(rng.sample(buses, 2)) for _ in range(pick(0, 1, 1, 2))]
        lines = [
            {"between": list(pair), "x_ohm": pick(0.02, 0.5, 1, 1, 4), "limit_kw": rating(2, 10, 200, 2000)}
            for pair in ends
        ]
        case["network"] = {
            "buses": {bus: {"kv": 10} for bus in buses},
            "lines": {f"l{n}": x for n, x in enumerate(lines)},
        }
    case = as_a_community(case, rng) if seed < 0 else case
    return with_homes_equipment(case, rng) if seed % 2 and seed != LEAKS_THROUGH_A_BINARY else case


def with_homes_equipment(case, rng):
    """The case with cars, inverters, self-discharge, and batteries that keep to their own member."""
    start, step = datetime.fromisoformat(case["time"]["start"]), timedelta(minutes=int(case["time"]["step"][:2]))
    for name, member in case["microgrids"].items():
        if "metered" in member:
            continue
        assets, inverters = dict(member["assets"]), []
        if "store" in assets:
            limits = {key: rng.choice(["any", "any", "own"]) for key in ("charges_from", "discharges_to")}
            assets["store"] = assets["store"] | limits | {"self_discharge_per_day": rng.choice([0, 0.9])}
        if rng.random() < 0.5:
            ends = [str(start + step * quarters / 4) for quarters in sorted(rng.sample(range(-3, 22), 4))]
            visits = [{"arrives": a, "leaves": b, "needs_kwh": rng.choice([1, 6])} for a, b in (ends[:2], ends[2:])]
            assets["car"] = {"type": "charger", "max_kw": rng.choice([4, 11]), "visits": visits}
        if behind := [key for key in ("pv", "store") if key in assets and "bus" not in assets[key]]:
            inverters = rng.choice([[], [{"assets": behind, "limit_kw": rng.choice([3, 12])}]])
        case["microgrids"][name] = member | {"assets": assets, "inverters": inverters}
    return case


def as_a_community(case, rng):
    """The case over the end of a month, with unlike suppliers, and mostly on own meters."""
    steps = case["time"]["steps"]
    case["time"]["start"] = rng.choice(["2025-01-31 22:00", "2025-01-31 23:30"])

    def series(*choices):
        return [rng.choice(choices) for _ in range(steps)]

    members = case["microgrids"]
    if rng.random() < 0.5:
        members["shop"] = {"metered": {"import_kw": series(0, 4, 30), "export_kw": series(0, 0, 9)}, "grid": {}}
    for name, member in members.items():
        charge = {"per_kw": rng.choice([0.1, 2]), "so_far_kw": rng.choice([0, 12])}
        extras = [{"buy": series(0.12, 0.3, 0.5)}, {"demand_charges": [charge, {"per_kw": 0.3, "hours": "23-1"}]}]
        if member["grid"] is not None:
            grid = member["grid"] | rng.choice([{}, extras[0]]) | rng.choice([{}, {}, extras[1]])
            members[name] = member | {"grid": grid}
    if "links" not in case and rng.random() < 0.85:
        terms = [{}, {"fee_per_kwh": series(-0.02, 0.03, 0.2)}, {"reward_per_kwh": series(0.02, 0.11, 0.4)}]
        case["sharing"] = rng.choice(terms) | rng.choice([{}, {}, {"period": "1h"}, {"period": "2h"}])
    return case


def plain(seed, members=None, large_kw=LARGE_KW):
    case = gp.load_case(random_case(seed, large_kw))
    return PlainModel(case.only(members or case.members), every_binary=True)


def plain_cost(seed, members=None, large_kw=LARGE_KW):
    return plain(seed, members, large_kw).least_cost(**EXACT)


def close(value):
    return approx(value, rel=1e-6, abs=2e-4)


@pytest.mark.parametrize("seed", SEEDS)
def test_optima_and_coalition_costs_are_those_of_the_plain_model(seed, monkeypatch):
    if seed % 3 == 0:  # These take the way of large cases.
        monkeypatch.setattr(solver, "_LARGE_FOR_FEW_SOLVES", 0)
    case, expected = gp.load_case(random_case(seed)), plain_cost(seed)
    if math.isinf(expected):
        with pytest.raises(gp.InfeasibleError):
            gp.decide(case, gap=0, allocate=None)
        return
    try:
        decision = gp.decide(case, gap=0, allocate=None, workers=1)
    except gp.InputError as refusal:
        assert "without limit" in str(refusal)
        assert plain_cost(seed, large_kw=LARGER_KW) < expected - 1
        return
    optima = [layer.optimum for layer in decision.layers]
    assert optima[0] == close(expected)

    # The later layers are comparable unless they depend on which cheapest schedule sheds, or on an unlimited unit.
    if case.shed_cost_per_kwh is None and UNLIMITED not in str(random_case(seed)):
        assert [*optima, decision.final["cost"]] == approx(plain(seed).layers(**EXACT), rel=1e-5, abs=5e-3)

    bounded = gp.decide(case, allocate=None, workers=1).layers[0]
    assert bounded.bound - 2e-4 <= expected <= bounded.optimum + 2e-4

    costs = gp.coalition_costs(case, gap=0, workers=1)
    for members in random.Random(seed).sample(
        [*combinations(case.members, 1), *combinations(case.members, 2)] * 2, 2
    ):
        if math.isinf(expected := plain_cost(seed, members)):
            with pytest.raises(gp.InfeasibleError):
                costs(members)
        else:
            assert costs(members) == close(expected), members
