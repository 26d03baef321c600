"""By default a search ends at a work limit, with a gap that is true. Asking for a gap or a time lifts that."""

import re

import pytest
from pytest import approx

import gridpact as gp
from benchmarks.baseline import PlainModel
from benchmarks.towns import town
from hierarchy.solving import work_limits
from tests.builders import battery, group, site

LEAST_COST = -1.607514  # By a plain Pyomo model with a binary per battery and hour.


def three_homes(steps=11):
    """It pays to lose energy in the batteries, and very many schedules do so almost equally well."""
    sizes = {"north": (0.5, 10), "middle": (0.75, 12), "south": (1, 14)}
    homes = {name: site(load, 10, 10, store=battery(kwh, 5, 5, 0.95)) for name, (load, kwh) in sizes.items()}
    return group(homes, -0.05, -0.07, steps, currency="EUR")


@pytest.fixture
def low_work_limit(monkeypatch):
    monkeypatch.setattr(work_limits, "_FOR_ALL_WHERE_VIOLATION_PAYS", 1.0)


@pytest.mark.slow
def test_a_hard_proof_is_cut_short_with_a_true_gap_in_money(cli_json, write):
    found = cli_json("decide", write(three_homes()))
    layer, shares = found["layers"][0], found["allocation"]
    assert layer["cut_short"]
    assert layer["bound"] <= LEAST_COST <= layer["optimum"] + 1e-6 <= 0.99 * LEAST_COST
    assert layer["gap"] == approx((layer["optimum"] - layer["bound"]) / -layer["optimum"])
    assert shares["gap_error"] == approx(layer["optimum"] - layer["bound"])
    notes = " ".join(found["notes"])
    assert re.search(
        r"least cost short, at a gap of [\d.]+% \([\d.]+ EUR\)\. To search on, pass --time-limit", notes
    )
    assert re.search(r"move a Shapley share by at most [\d.]+ EUR", notes)


def test_bounded_results_repeat_on_any_number_of_workers(low_work_limit):
    first, second = (gp.coalitions(three_homes(), workers=workers).values for workers in (1, 3))
    assert first == second
    assert any(value.cut_short for value in first)


@pytest.mark.parametrize("flags", [("--gap", "0.0001"), ("--time-limit", "60")])
def test_asking_searches_on_even_past_a_store(cli_json, write, low_work_limit, tmp_path, flags):
    command = ("coalition", write(three_homes(5)), "north,middle,south", "--store", tmp_path / "costs.sqlite")
    (bounded,), (asked,) = (cli_json(*command, *more)["coalitions"] for more in ((), flags))
    least = PlainModel(gp.load_case(three_homes(5))).least_cost(rel_gap=0)
    assert (bounded["cut_short"], asked["cut_short"]) == (True, False)
    assert bounded["cost"] - bounded["gap"] * abs(bounded["cost"]) <= least <= bounded["cost"] + 1e-9
    assert asked["cost"] == approx(least, rel=1e-4)


@pytest.mark.parametrize("day", ["negative", "feed-in"])
def test_an_awkward_day_costs_what_the_plain_model_says(day):
    case = gp.load_case(town(8, day, steps_per_hour=1))
    layer = gp.decide(case, allocate=None, order="cost").layers[0]
    least = PlainModel(case).least_cost(rel_gap=0)
    assert layer.bound - 1e-6 <= least == approx(layer.optimum, rel=2e-4)
