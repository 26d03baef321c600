import numpy as np
import pytest
from pytest import approx

import gridpact as gp
from objectives.audit.market import audit_market
from objectives.market.islanding import islanded
from objectives.market.pricing import Dispatch, Market
from tests.builders import chp, generator, group, island, one_site, quadratic, two_islands


def scheduled(case, outputs, flows, shed=None):
    """A one-hour schedule of members that each have one unit."""
    case = islanded(gp.load_case(case))[0]
    columns = {("links", name, "flow_kw"): flows.get(name, 0) for name in case.named_links}
    for member, output in zip(case.members, outputs, strict=True):
        columns[member, "unit", "output_kw"] = output
        columns[member, "load", "demand_kw"] = case.microgrids[member].load_kw[0]
        columns[member, "load", "shed_kw"] = (shed or {}).get(member, 0)
    return case, gp.Schedule(case.time.times, {key: np.array([float(value)]) for key, value in columns.items()})


@pytest.mark.parametrize(
    ("rule", "paid", "profits"),
    [
        ("seller", 1.2, [480 + 120 - 350, 1.2 * 290 - 10 * 1.2 * 10 - 120 - 91.2]),
        ("broker", 1.03, [480 + 103 - 350, 1.03 * 290 - 10 * 1.03 * 10 - 103 - 91.2]),
    ],
)
def test_prices_and_profits_equal_hand_arithmetic(rule, paid, profits):
    # a makes 500 kW for 350, at the margin 1.2, and sells 100. b makes 190 for 91.2, at 0.86, and sheds 10.
    case, schedule = scheduled(two_islands(), [500, 190], {"a-b": 100}, {"b": 10})
    books = audit_market(case, schedule, rule)
    assert books.prices.iloc[0].tolist() == approx([1.2, paid])
    assert books.profits.tolist() == approx(profits)
    assert books.accounts["trade_income"].tolist() == approx([100 * paid, -100 * paid])

    market = Market(case)
    dispatch = market.dispatch_of(schedule)
    assert market.margins(dispatch, market.prices(dispatch, rule))[0].tolist() == approx(profits)


THREE = group({name: island(10, unit=generator(100, cost)) for name, cost in zip("abc", (3, 1, 2), strict=True)})


def test_a_price_passes_down_a_chain_of_buyers():
    books = audit_market(*scheduled(THREE, [12, 9, 9], {"a-b": 2, "b-c": 1}), "seller")
    assert (books.prices.iloc[0].tolist(), books.trades["payment"].tolist()) == (approx([3, 3, 3]), approx([6, 3]))


@pytest.mark.parametrize(
    ("rule", "outputs", "flows", "profits", "message"),
    [
        ("seller", [10, 10, 10], {"a-b": 1, "b-c": 1, "a-c": -1}, None, "circle"),
        ("broker", [11, 10, 9], {"a-b": 1, "b-c": 1}, None, "b both buys and sells"),
        ("seller", [10, 10, 9], {}, None, "power balance"),
        ("seller", [10, 10, 10], {}, [0, 0, 1], "profits"),
    ],
)
def test_the_audit_refuses(rule, outputs, flows, profits, message):
    with pytest.raises(gp.AuditError, match=message):
        audit_market(*scheduled(THREE, outputs, flows), rule, profits)


def test_a_chp_unit_is_priced_with_its_heat():
    books = audit_market(*scheduled(group({"a": island(500, unit=chp(1000))}), [500], {}), "seller")
    assert books.prices.iloc[0, 0] == approx(2 * 0.001 * 500 + 0.2 + 0.0002 * 1000)
    assert books.accounts.loc["a", "chp_cost"] == approx(250 + 100 + 100 + 40 + 100)


def test_decide_runs_a_chp_unit_up_to_the_price_of_the_grid():
    # The margin is 0.002·P + 0.2 + 0.0002·h. It meets 1 at 300 kW with heat, and at 400 kW without.
    decision = gp.decide(one_site(load_kw=[500, 500], unit=chp([1000, 0], cost_tolerance=1e-6)), epsilon=1)
    assert decision.schedule.columns["site", "unit", "output_kw"].tolist() == approx([300, 400], abs=1)
    assert decision.final["cost"] == approx((90 + 60 + 100 + 40 + 60 + 200) + (160 + 80 + 100), abs=0.005)


def test_a_chp_unit_stays_on_for_its_heat_and_leaves_with_its_owner():
    unit = chp([1000, 0], no_load_cost_per_h=50)
    case = gp.load_case(group({"a": island(0, unit=unit), "b": island(0, unit=quadratic(0.001, 0.1))}, steps=2))
    cost, schedule = gp.coalition_costs(case), gp.decide(case).schedule
    assert (cost(["a"]), cost(["b"])) == approx((50 + 100 + 40, 0))
    schedule.columns["a", "unit", "on"][:] = 0
    with pytest.raises(gp.AuditError, match="makes heat"):
        gp.audit(case, schedule)


def test_rolling_operation_pays_for_heat_too():
    case = one_site(buy=9, load_kw=500, steps=2, unit=chp([1000, 0]), case={"operation": {"noise_kw": 0}})
    assert gp.operate(case).to_dict()["doc"] == approx(590 + 350)


@pytest.mark.parametrize("seed", range(3))
def test_a_price_is_the_highest_of_all_members_upstream(seed):
    random, size = np.random.default_rng(seed), 9
    own = random.integers(1, 6, size) / 10
    members = {f"m{i}": island(1, unit=generator(5, cost_per_kwh=price)) for i, price in enumerate(own.tolist())}
    pairs = [(i, j) for i in range(size) for j in range(i) if random.random() < 0.3]
    links = [{"between": [f"m{i}", f"m{j}"], "limit_kw": 1} for i, j in pairs]
    market = Market(islanded(gp.load_case(group(members) | {"links": links}))[0])
    flows, expected = random.integers(-1, 2, len(pairs)), own.copy()
    for (first, second), flow in size * list(zip(pairs, flows, strict=True)):
        seller, buyer = (first, second) if flow > 0 else (second, first)
        expected[buyer] = max(expected[buyer], expected[seller] * abs(flow))
    idle = np.zeros(market.linear.shape)
    dispatch = Dispatch(idle, np.tile(flows, (len(idle), 1)), idle[..., 0], idle[..., 0])
    assert market.prices(dispatch, "seller").member[0] == approx(expected)
