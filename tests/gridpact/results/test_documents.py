"""Real documents have the keys and types that their `TypedDict` declares. mypy cannot see into pandas' tables."""

import json
from collections.abc import Hashable
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints, is_typeddict

import pyomo.environ as pyo
import pytest

import gridpact as gp
import gridpact.api  # It brings in every kind of result.
from gridpact.results.kinds import KINDS
from tests.builders import group, site, two_islands
from tests.hierarchy.layers.test_ac_check import farm
from tests.hierarchy.market.test_market import hasty  # noqa: F401  A fixture, which cuts the market search short.
from tests.test_stored import RESULTS, STORED

ONE_BUS, OWN_METERS, METERED = (STORED / f"9bcf261/{name}.yaml" for name in ("case", "own-meters", "metered"))
DAY = "2025-01-15"
# The Shapley value charges a and b 5 together, and they would pay 4 on their own.
UNSTABLE = {"": 0, "a": 5, "b": 5, "c": 5, "ab": 4, "ac": 9, "bc": 9, "abc": 10}


def faults(value, declared, place=""):
    """Where a value departs from a type."""
    origin, arguments = get_origin(declared), get_args(declared)
    if origin in (Union, UnionType):
        attempts = [faults(value, option, place) for option in arguments]
        return attempts[0] if all(attempts) else []
    if is_typeddict(declared) and isinstance(value, dict):
        types = get_type_hints(declared)
        found = [f"{place}.{key} is missing" for key in declared.__required_keys__ - value.keys()]
        found += [f"{place}.{key} is not declared" for key in value.keys() - types.keys()]
        return found + [
            f for key in types if key in value for f in faults(value[key], types[key], f"{place}.{key}")
        ]
    if origin is dict and isinstance(value, dict):
        return [fault for key, item in value.items() for fault in faults(item, arguments[1], f"{place}.{key}")]
    if origin is list and isinstance(value, list):
        return [fault for item in value for fault in faults(item, arguments[0], f"{place}[]")]
    if origin is Literal:
        fits = value in arguments
    else:
        allowed = {float: (float, int), Hashable: (str, int), None: (NoneType,)}.get(declared, (declared,))
        fits = declared is Any or type(value) in allowed
    return [] if fits else [f"{place} is {value!r}"]


def declared_for(kind):
    """The `TypedDict` in a class's `Result[...]`."""
    return get_args(KINDS[kind].__orig_bases__[-1])[0]


def two_goals():
    model = pyo.ConcreteModel()
    model.x = pyo.Var([1, 2], domain=pyo.Binary)
    model.either = pyo.Constraint(expr=model.x[1] + model.x[2] >= 1)
    return model, [gp.Goal("first", model.x[1]), gp.Goal("second", model.x[2])]


def linked():
    """Without the link, b has no supply."""
    members = {"a": site(1), "b": {"load_kw": 1}}
    return group(members, links=[{"between": ["a", "b"], "limit_kw": 5, "price": 0.5}])


def meter_file(folder):
    """The load of the second day is more than a connection of 10 kW can supply."""
    rows = [f"2025-01-{day} {hour}:00,{kw}" for day, kw in ((15, 1), (16, 99)) for hour in ("00", "12")]
    (path := folder / "load.csv").write_text("\n".join(["time,kw", *rows]))
    return str(path)


def with_a_failed_day(folder):
    case = group({"a": site({"file": meter_file(folder)}, import_kw=10)}, steps=2, step="12h")
    return gp.settle(case, DAY, "2025-01-16", workers=1)


FRESH = {
    "allocation": lambda _: [
        gp.allocate(ONE_BUS, method="all"),
        gp.shapley(list("abc"), lambda members: UNSTABLE["".join(sorted(members))]),
    ],
    "bills": lambda _: [gp.bill(METERED, compare_keys=True)],
    "check": lambda _: [gp.check(ONE_BUS)],
    "coalitions": lambda _: [gp.coalitions(ONE_BUS)],
    "comparison": lambda _: [gp.compare(linked(), outages=True, workers=1)],
    "decision": lambda _: [
        gp.decide(ONE_BUS).for_report(),
        gp.decide(OWN_METERS),
        gp.decide(farm(5, 80, load_kvar=30), ac=True),
        gp.decide(linked(), allocate="none"),
    ],
    "front": lambda _: [gp.pareto(ONE_BUS).for_report()],
    "market": lambda _: [gp.market(two_islands(), load_levels=[1.0], draws=1, workers=1)],
    "model-front": lambda _: [gp.exact_front(*two_goals())],
    "operation": lambda _: [gp.operate(OWN_METERS)],
    "powerflow": lambda _: [gp.powerflow(farm(40, 0, load_kvar=40))],
    "priorities": lambda _: [gp.lexicographic(*two_goals())],
    "replay": lambda _: [gp.replay(ONE_BUS, scenarios=2, workers=1)],
    "series": lambda folder: [gp.read_series(meter_file(folder))],
    "settlement": lambda folder: [gp.settle(OWN_METERS, DAY, DAY, workers=1), with_a_failed_day(folder)],
    "sweep": lambda _: [gp.sweep(ONE_BUS, [1.05], [0.9], workers=1)],
}


@pytest.mark.usefixtures("hasty")
@pytest.mark.parametrize("kind", sorted(KINDS))
def test_a_fresh_document_is_as_declared(kind, tmp_path):
    for result in FRESH[kind](tmp_path):
        assert faults(result.to_dict(), declared_for(kind)) == []


@pytest.mark.parametrize("path", RESULTS, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_a_stored_document_is_as_declared(path):
    document = json.loads(path.read_text())
    assert faults(document, declared_for(document["kind"])) == []


def test_a_missing_an_undeclared_and_a_mistyped_key_are_found():
    document = gp.check(ONE_BUS).to_dict()
    del document["time"]["zone"]
    document["time"] |= {"end": DAY, "steps": "2"}
    assert faults(document, declared_for("check")) == [
        ".time.zone is missing",
        ".time.end is not declared",
        ".time.steps is '2'",
    ]
