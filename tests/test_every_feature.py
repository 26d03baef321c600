"""Every job either works on a case or refuses it by name. None ends in a traceback, and none ignores a key.

The quick pairs of job and bundled case always run. `make slow` runs the others.
"""

import json
import re
from dataclasses import replace
from functools import cache, reduce
from operator import getitem

import pytest
from pytest import approx

import gridpact as gp
from cases.files.loading import build_case, open_case
from cases.files.variants import variant_names
from tests.builders import battery, generator, group, renewable, site

MOST_OPERATED_STEPS = 24


def first_steps(case):
    """Operation plans again in every step, which for a month of quarter-hours would take hours."""
    if case.time.count <= 2 * MOST_OPERATED_STEPS:
        return case
    time = {key: value for key, value in case.document.content["time"].items() if key != "length"}
    content = case.document.content | {"time": time | {"steps": MOST_OPERATED_STEPS}}
    return build_case(replace(case.document, content=content))


JOBS = {
    "layers": lambda case: gp.decide(case),
    "coalitions": lambda case: gp.coalitions(case, [case.members[:1], case.members]),
    "fronts": lambda case: gp.pareto(case, points=3),
    "compare": lambda case: gp.compare(case, outages=not case.variants),
    "replay": lambda case: gp.replay(case, scenarios=2),
    "operate": lambda case: gp.operate(first_steps(case), "basic"),
    "market": lambda case: gp.market(case),
    "settle": lambda case: gp.settle(case, case.time.first.date(), case.time.first.date()),
}
BUNDLED = [
    name + variant
    for name in gp.bundled_cases()
    for variant in ["", *(f"@{v}" for v in variant_names(open_case(name)))]
]
QUICK = {
    "pjm5": list(JOBS),
    "mobile-storage": ["coalitions", "operate", "market"],
    "tri-layer@two-stage": ["operate", "market"],
}
PAIRS = [
    pytest.param(name, job, marks=[] if job in QUICK.get(name, ()) else [pytest.mark.slow])
    for name in BUNDLED
    for job in JOBS
]
WAYS_OUT = r"\b(Add|Remove|Replace|Give|Set|Use|Split|Shorten|Change)\b"


@pytest.mark.parametrize(("name", "job"), PAIRS)
def test_a_job_works_on_a_bundled_case_or_refuses_it(name, job):
    case = gp.load_case(name)
    try:
        result = JOBS[job](case)
    except gp.InfeasibleError as verdict:  # Without its grid, a case may have no schedule at all.
        assert job == "market"
        assert any(member in str(verdict) for member in case.members)
        return
    except gp.InputError as refusal:
        places = (name.partition("@")[0], *case.members)
        assert all(
            any(place in problem for place in places) and re.search(WAYS_OUT, problem)
            for problem in refusal.problems
        )
        return
    document = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert result.page(document)
    assert not next(iter(result.tables().values())).empty
    assert not getattr(result, "failures", None)


def village():
    """A day of two steps, in which b needs the link, and everything that is added moves the cost."""
    unit = generator(8, 0.2)
    members = {"a": site([4, 12], 20, 5, unit=unit, pv=renewable([6, 0])), "b": {"load_kw": 3, "assets": {}}}
    link = {"between": ["a", "b"], "limit_kw": 10}
    variants = {"variants": {"same": None, "dear": {"tariff": {"buy": 2}}}}
    return group(members, [0.1, 0.5], 0.02, step="12h", shed_cost_per_kwh=3, links=[link], **variants)


ROOM = {"type": "thermal", "mode": "heating", "max_kw": 9, "resistance_c_per_kw": 9, "capacity_kwh_per_c": 1}
ROOM |= {"outdoor_c": 0, "initial_c": 20, "min_c": 19, "max_c": 21}
TRUCK = battery(40, 20, 2, type="truck", owner="a", speed_km_per_h=50, distances_km={"a": {"b": 1}}, labour_cost=1)
KEYS = {
    "shiftable_share": ("microgrids.a.shiftable_share", 0.5),
    "reserve": ("microgrids.a.reserve_kw", 4),
    "import_kw": ("microgrids.a.grid.import_kw", 1),
    "change_cost": ("microgrids.a.grid.change_cost_per_kw2", 0.1),
    "battery": ("microgrids.a.assets.store", battery(40, 10, 2)),
    "thermal": ("microgrids.a.assets.room", ROOM),
    "ramp": ("microgrids.a.assets.unit.ramp_kw_per_h", 0.1),
    "no_load_cost": ("microgrids.a.assets.unit.no_load_cost_per_h", 0.1),
    "quadratic": ("microgrids.a.assets.unit.quadratic_cost_per_kw2h", 0.01),
    "wear": ("microgrids.a.assets.pv.wear_cost_per_h", 0.1),
    "risk": ("microgrids.a.assets.pv.risk", {"sd_share": 0.3, "shortfall_price": 1}),
    "link": ("links", [{"between": ["a", "b"], "limit_kw": 1}]),
    "truck": ("trucks", {"lorry": TRUCK}),
    "demand_charges": ("microgrids.a.grid.demand_charges", [{"per_kw": 0.5}]),
    "metered": ("microgrids.c", {"metered": {"import_kw": 2}}),
    "sharing": ("sharing", {"fee_per_kwh": 0.01}),
    "two-stage": ("uncertainty", {"method": "two-stage", "scenarios": 2, "load_sd": 0.4, "cvar_weight": 0.5}),
}
MONEY = {
    "layers": lambda found: found.layers[0].optimum,
    "coalitions": lambda found: found.values[-1].cost,
    "fronts": lambda found: found.points["cost"].min(),
    "compare": lambda found: found.variants["cost"].iloc[0],
    "replay": lambda found: found.summary["cost"].iloc[0],
    "operate": lambda found: found.table["doc"].iloc[0],
    "market": lambda found: found.least_cost.generation_cost + found.least_cost.accounts["ens_kwh"].sum(),
    "settle": lambda found: found.totals["share"].sum(),
}
WORDS = {"import_kw": "grid", "change_cost": "grid", "two-stage": "two-stage|uncertainty"}


@cache
def without_the_key(job):
    return MONEY[job](JOBS[job](gp.load_case(village())))


@pytest.mark.parametrize("key", KEYS)
@pytest.mark.parametrize("job", [pytest.param(job, marks=[pytest.mark.slow] * (job == "market")) for job in JOBS])
def test_a_key_moves_the_result_or_is_named(job, key):
    case, (path, value), word = village(), KEYS[key], WORDS.get(key, key)
    *sections, last = path.split(".")
    reduce(getitem, sections, case)[last] = value
    if key == "sharing":  # It takes the place of the link, so b needs a connection.
        del case["links"]
        case["microgrids"]["b"] = site(3)
    try:
        result = JOBS[job](gp.load_case(case))
    except gp.InputError as refusal:
        assert re.search(word, str(refusal))
        return
    assert MONEY[job](result) != approx(without_the_key(job), abs=1e-3) or re.search(word, " ".join(result.notes))
