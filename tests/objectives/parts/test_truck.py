import math
from itertools import pairwise, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy.integrate import quad
from scipy.optimize import linprog
from scipy.stats import norm

import gridpact as gp
from objectives.risk import Forecast
from tests.builders import battery, generator, group, least_cost, one_site, renewable, site


def truck(distances_km, **more):
    store = battery(10, 0, 6)
    del store["type"]
    return store | {"owner": "a", "speed_km_per_h": 10, "distances_km": distances_km} | more


def towns(prices, **trucks):
    members = {name: site(10, export_kw=0) for name in prices}
    for name, buy in prices.items():
        members[name]["grid"]["buy"] = buy
    return group(members, steps=len(prices["a"]), links=[], trucks=trucks)


@pytest.mark.slow
@settings(max_examples=30)
@given(st.integers(2, 3), st.integers(0, 10_000))
def test_the_optimum_equals_brute_force_over_all_routes(size, seed):
    rng, names, steps = np.random.default_rng(seed), "abc"[:size], 4
    prices = {name: rng.integers(1, 9, steps).tolist() for name in names}
    km = {pair: int(rng.choice([2, 8, 17])) for pair in ("ab", "ac", "bc")}
    delay = rng.choice([0, 0.6], steps).tolist()

    def is_drivable(route):
        stops = [(-1, "a"), *((t, s) for t, s in enumerate(route) if s), (steps, "a")]
        return all(
            a == b or u - t - 1 >= math.floor(delay[max(t, 0)] + km["".join(sorted(a + b))] / 10 + 0.5)
            for (t, a), (u, b) in pairwise(stops)
        )

    def cost(route):
        sums = np.tril(np.ones((steps, steps)))
        bounds = [(-6, 6) if station else (0, 0) for station in route]
        rates = [prices[station][t] if station else 0 for t, station in enumerate(route)]
        return linprog(rates, np.vstack([sums, -sums]), [10] * steps + [0] * steps, sums[-1:], [0], bounds).fun

    distances = {a: {b: km[a + b] for b in names if b > a} for a in names}
    decision = gp.decide(towns(prices, lorry=truck(distances, congestion_h=delay)), gap=0, allocate=None)
    best = min(map(cost, filter(is_drivable, product([*names, ""], repeat=steps))))
    assert decision.layers[0].optimum == approx(10 * np.sum(list(prices.values())) + best)
    route = ["", *names]
    assert is_drivable([route[round(number)] for number in decision.schedule.columns["trucks", "lorry", "station"]])


def test_a_truck_comes_with_its_owner_and_serves_only_the_coalition():
    lorry = truck({"a": {"b": 10}}, end="b", labour_cost=3, service_cost_per_kwh=0.5)
    cost = gp.coalition_costs(towns({"a": [1, 1, 1], "b": [5, 5, 5]}, lorry=lorry))
    assert (cost(["a"]), cost(["b"]), cost(["a", "b"])) == approx((33, 150, 183 - 6 * (4 - 1)))


def stations(schedule):
    return schedule.columns["trucks", "lorry", "station"].round().tolist()


@pytest.mark.parametrize("buy", [[2] * 6, [1, 1, 5, 1, 5, 5]], ids=["idle", "as useful anywhere"])
def test_a_truck_that_gains_nothing_by_driving_stays_put(buy):
    roads = {"a": {"b": 2, "c": 10}, "b": {"c": 2}}
    case = towns(dict.fromkeys("abc", buy), lorry=truck(roads))
    decision, front = gp.decide(case, allocate=None), gp.pareto(case, ["cost", "egfi"], points=2)
    for schedule in (decision.schedule, decision.cheapest, *map(front.schedule, front.points.index)):
        assert stations(schedule) == [1] * 6


def test_a_truck_makes_the_trips_that_pay_and_no_more():
    # It fills up at a for 1, and gives its 10 kWh away at b, where the last two steps cost 5.
    case = towns({"a": [1, 1, 1, 1, 4, 4], "b": [1, 1, 1, 1, 5, 5]}, lorry=truck({"a": {"b": 2}}, charge_kw=2.5))
    decision = gp.decide(case, order=["cost"], allocate=None)
    assert decision.final["cost"] == approx(10 * (12 + 14) - 10 * (5 - 1))
    assert np.count_nonzero(np.diff([1, *stations(decision.schedule), 1])) == 2


def test_the_audit_catches_an_early_arrival():
    case = gp.load_case(towns({"a": [1, 1, 1], "b": [5, 5, 5]}, lorry=truck({"a": {"b": 10}}, end="b")))
    schedule = gp.decide(case).schedule
    schedule.columns["trucks", "lorry", "station"][1] = 2
    with pytest.raises(gp.AuditError, match="travel time"):
        gp.audit(case, schedule)


@pytest.mark.parametrize(
    ("lorry", "message"),
    [
        (truck({"a": {"b": 1, "c": 1}}), "no distance between b and c"),
        (truck({"a": {"b": 90}}, end="b"), "from a to b"),
    ],
)
def test_an_impossible_road_names_its_stations(lorry, message):
    with pytest.raises(gp.InputError, match=message):
        gp.load_case(towns({name: [1, 1] for name in "abc"}, lorry=lorry))


@given(st.floats(0, 100), st.floats(0.5, 40), st.floats(0, 120))
def test_epns_and_epc_equal_their_integrals(mean, sd, planned):
    forecast, density = Forecast(np.array([mean]), np.array([sd]), 120), norm(mean, sd).pdf

    def integral(start, end):
        return quad(lambda x: abs(planned - x) * density(x), start, end, points=[mean], epsabs=1e-11, limit=200)[0]

    assert (forecast.epns(planned)[0], forecast.epc(planned)[0]) == approx(
        (integral(0, planned), integral(planned, 120)), abs=1e-8
    )


def test_without_variance_the_risk_is_the_plain_difference():
    forecast = Forecast(np.array([10.0, 10.0]), np.zeros(2), 50)
    assert (forecast.epns(np.array([13, 4])).tolist(), forecast.epc(np.array([13, 4])).tolist()) == ([3, 0], [0, 6])
    assert least_cost(one_site(load_kw=30, pv=renewable(10, risk={"sd_share": 0, "shortfall_price": 2}))) == approx(
        20
    )


def test_risk_is_balanced_as_by_a_newsvendor():
    # One more kW planned saves 1 and risks 2, so the median is best, at an EPNS of σ/√(2π).
    found = gp.decide(
        one_site(load_kw=300, pv=renewable(100, risk={"sd_share": 0.1, "shortfall_price": 2})), epsilon=1
    )
    assert found.final["cost"] == approx(200 + 2 * 10 / math.sqrt(2 * math.pi))


def test_the_ledger_balances_and_the_split_adds_up():
    links = [{"between": list(pair), "limit_kw": 30, "price": 0.5} for pair in ("ab", "bc", "ca")]
    members = {"a": site(0, 0, 0, unit=generator(20, start_cost=1)), "b": site(25), "c": site(0, 0, 0)}
    decision = gp.decide(group(members, links=links), epsilon=1)
    assert decision.cost_split.loc["a", ["generation", "trade", "fixed"]].tolist() == approx([2, -10, 1])
    assert decision.cost_split["total"].tolist() == approx([-7, 15, 0], abs=1e-6)
    paid = (
        decision.ledger.groupby("buyer")["payment"]
        .sum()
        .sub(decision.ledger.groupby("seller")["payment"].sum(), fill_value=0)
    )
    assert (paid["a"], paid["b"], paid["(grid)"]) == approx((-10, 15, -5))
    assert "a" not in set(decision.ledger["buyer"])  # Nothing circulates.


def test_load_curve_indices():
    case = one_site(buy=[1, 2], load_kw=[6, 12], pv=renewable(2), store=battery(2))
    row = gp.decide(case, epsilon=1).members.loc["site"]
    assert row[["load_factor", "peak_to_valley", "peak_compensation", "renewable_penetration"]].tolist() == approx(
        [7 / 8, 2 / 8, 2 / 10, 4 / 18]
    )


@pytest.mark.parametrize("algorithm", ["epps", "pso", "ga"])
def test_a_swarm_nears_the_optimum_with_an_audited_schedule(algorithm):
    case = towns({"a": [1, 1, 1], "b": [5, 5, 5]}, lorry=truck({"a": {"b": 10}}, end="b"))
    assert gp.swarm_schedule(case, algorithm, evaluations=2000)[1] == approx(180 - 6 * 4, abs=0.5)


def test_renewables_are_set_against_the_load_and_against_all_generation():
    case = one_site(buy=1, load_kw=20, pv=renewable(2), unit=generator(6))
    row = gp.decide(case, epsilon=1).members.loc["site"]
    assert row[["renewable_penetration", "renewable_share_of_generation"]].tolist() == approx([2 / 20, 2 / (2 + 6)])
