import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from pymoo.optimize import minimize
from pymoo.problems import get_problem
from pytest import approx

import gridpact as gp
from benchmarks.generated import market_case
from hierarchy.layers import ac_check
from hierarchy.market import scenarios, search, steps
from hierarchy.solving.options import Options
from hierarchy.swarms.wild_goats import weights
from tests.builders import battery, generator, group, island, quadratic, small_cases, two_islands
from tests.hierarchy.layers.test_networks import feeders, triangle


@pytest.fixture
def hasty(monkeypatch):
    """A search so short that only its guarantees are left."""
    for name, value in {"GENERATIONS": 3, "_PRICINGS": 1, "_DRAWS": 1, "_MOST_ROUNDS": 2}.items():
        monkeypatch.setattr(search, name, value)
    monkeypatch.setattr(steps, "_STAGES", ((6, 0.1), (4, 0.0)))


@pytest.mark.slow
def test_two_islands_come_out_as_by_hand(cli_json, write):
    # Alone, a earns 1.0 × 400 − 240 and b 1.3 × 300 − 210. Both do best when b sells 100 kW at its margin of 1.7.
    found = cli_json("market", write(two_islands()))
    assert found["members"] == {
        "a": approx({"alone": 160, "best": 360, "profit": 360, "ratio": 1}),
        "b": approx({"alone": 180, "best": 320, "profit": 320, "ratio": 1}),
    }
    assert (found["total_profit"], found["max_total_profit"]) == approx((680, 680))
    broker = found["scenarios"]["broker"]
    assert (broker["trades"][0]["price"], broker["total_profit"]) == approx(((0.8 + 1.7) / 2, 500))
    # The margins would meet at 450 and 250 kW.
    assert (found["least_cost"]["generation_cost"], broker["generation_cost"]) == approx((292.5 + 150, 510))


@pytest.mark.parametrize(("size", "length", "algorithm"), [(2, 1, "wga"), (3, 1, "wga"), (2, 2, "de")])
@pytest.mark.slow
def test_every_scenario_is_within_a_percent_of_scips_global_optimum(size, length, algorithm):
    pytest.importorskip("pyscipopt")
    from benchmarks.market import gaps_to_scip

    assert gaps_to_scip(market_case(1, size, length), algorithm).abs().max() < 0.01


def test_an_owners_best_resells_all_the_free_power_that_the_others_can_take(hasty):
    # The trader buys 0.5 kW at 1.0, which sets its price. The suns' 120 kW are free, and eight towns take them.
    members = {"trader": island(0), "diesel": island(0, unit=generator(0.5, cost_per_kwh=1))}
    members |= {f"sun{n}": island(0, pv={"type": "renewable", "available_kw": 60}) for n in range(2)}
    members |= {f"town{n}": island(20) for n in range(8)}
    case = group(members) | {"market": {"least_trade_kw": 0.5}}
    study = scenarios._Study(scenarios.islanded(gp.load_case(case))[0], "wga", 0, Options())
    task = search.Search(study.model, study.owners["trader"], "seller", study.cheapest, owner=0)
    first = search.search(task, "wga", (0,), np.inf).points[0]
    assert study.model.profits(first, "seller")[0] == approx(120 * study.model.case.time.count)


def test_a_polish_is_given_up_once_it_cannot_beat_an_earlier_one():
    study = scenarios._Study(scenarios.islanded(gp.load_case(two_islands()))[0], "wga", 0, Options())
    polisher, start = search.Polisher(study.model, study.total, "seller"), study.cheapest
    b_sells = replace(start.dispatch, flow_kw=np.array([[-100.0]]), output_kw=np.array([[[300.0, 0], [400, 0]]]))
    assert study.model.profits(polisher.polish(start.x, b_sells), "seller").sum() == approx(680)
    assert polisher.polish(start.x, start.dispatch) is None


@pytest.mark.slow
def test_the_bundled_case_is_fair_and_covers_its_losses(hasty):
    result = gp.market("islanded-market", algorithm="ga")
    members, schedule = result.members, result.fair.schedule
    assert (members["profit"] > members["alone"]).all() and np.ptp(members["ratio"]) < 0.01
    assert result.power_flow.violations == []
    supplied = schedule.total("output_kw") + schedule.total("discharge_kw") + schedule.total("shed_kw")
    lost = supplied - schedule.total("charge_kw") - schedule.total("demand_kw")
    assert lost.tolist() == approx(result.power_flow.losses_kw.tolist(), abs=1e-3)


@pytest.mark.parametrize(
    ("feeder", "table", "limit"), [({"r_ohm": 0.2}, "voltages_pu", 1.05), ({"limit_kw": 30}, "flows_kva", 30)]
)
def test_a_feeders_limit_is_met_by_shedding(hasty, feeder, table, limit):
    result = gp.market(feeders(**feeder))
    flows = ac_check.check(result.case, result.alone.schedule)
    assert getattr(flows, table).max().max() == approx(limit, rel=1e-4)
    assert (flows.violations, result.alone.accounts.loc["a", "ens_kwh"] > 1) == ([], True)


def test_an_owner_without_a_link_gains_nothing_and_holds_nobody_back(hasty):
    case = two_islands()
    case["microgrids"]["c"] = island(100, unit=quadratic(0.001, 0.2))
    result = gp.market(case)
    assert result.members.loc["c"].tolist() == approx([10, 10, 10, 1])
    assert (result.total_profit, "by which c could gain" in result.notes[-1]) == (approx(690), True)


def test_an_owners_best_is_updated_when_a_later_scenario_beats_it(hasty, monkeypatch):
    narrow = gp.load_case(two_islands() | {"links": [{"between": ["a", "b"], "limit_kw": 50}]})

    def search_bests_on_a_narrow_link(task, *more):
        is_fair = isinstance(task.aim, scenarios.Fair)
        return search.search(task if is_fair or task.known else replace(task, model=model), *more)

    model = scenarios.MarketModel(scenarios.islanded(narrow)[0])
    monkeypatch.setattr(scenarios, "search", search_bests_on_a_narrow_link)
    members = gp.market(two_islands()).members
    # With 50 kW the price is 1.5, and the bests would be 1.5 × 350 less 192.5 and 280.
    assert (members["best"] > [332.6, 245.1]).all() and members["ratio"].tolist() == approx([1, 1], abs=0.005)


@settings(max_examples=12)
@given(case=small_cases())
@pytest.mark.slow
def test_any_case_gives_a_market_in_which_nobody_loses(hasty, case):
    result = gp.market(case, workers=1)
    members = result.members
    assert (members["alone"] <= members["profit"] + 1e-6).all() and (members["profit"] <= members["best"]).all()
    assert np.ptp(members["ratio"][members["best"] > members["alone"] + 1e-3].tolist() or [0]) <= 0.01
    assert result.total_profit <= result.max_total_profit
    for books in (result.fair, result.total, result.broker, *result.best.values()):
        assert books.accounts["trade_income"].sum() == approx(0, abs=1e-9)
    assert json.dumps(result.to_dict(), allow_nan=False)


@pytest.mark.slow
def test_a_seed_repeats_on_any_number_of_workers(hasty):
    first, second = (gp.market(market_case(0, 3, 2), seed=4, workers=workers).to_dict() for workers in (1, 2))
    assert first == second


@pytest.mark.slow
def test_load_levels_scale_the_load(hasty, cli_json, write, tmp_path):
    case = two_islands() | {"uncertainty": {"load_sd": 0, "scenarios": 1}}
    found = cli_json("market", write(case), "--levels", "0.5,1", "--draws", 1, "--out", tmp_path / "out")
    # Alone, the profit is the quadratic coefficient times the load squared.
    assert [row["alone"] for row in found["load_levels"]] == approx([40, 45, 160, 180])
    assert gp.load_result(tmp_path / "out").tables()["load_levels"].shape == (4, 7)


def test_a_time_limit_is_reported():
    assert "time limit cut" in gp.market(market_case(0, 2, 2), time_limit=0.05).notes[-1]


SEGMENTS = generator(10, segments=[{"kw": 10, "cost_per_kwh": 1}])
ASTRAY = feeders()
ASTRAY["microgrids"]["b"]["assets"]["unit"]["bus"] = "a2"


@pytest.mark.parametrize(
    ("case", "options", "code", "message"),
    [
        (triangle(), [], 2, "lines join cheap, town"),
        (ASTRAY, [], 2, "b: no line joins its bus"),
        (group({"a": island(1, unit=SEGMENTS)}), [], 2, "a.unit: a market price needs"),
        (two_islands(), ["--algorithm", "wag"], 2, "wga, ga, de"),
        (two_islands(), ["--levels", "80"], 2, "Write 0.8"),
        (two_islands() | {"market": {"penalty": 3}}, [], 2, "penalty_factor"),
        (group({"a": island(1, store=battery(final_kwh=5))}), [], 3, "a.store ends 5 kWh below"),
    ],
)
def test_what_cannot_be_a_market_is_named(cli, write, case, options, code, message):
    result = cli("market", write(case), *options)
    assert (result.exit_code, message in result.stderr) == (code, True), result.stderr


def test_the_weights_of_wild_goats_follow_equation_31():
    assert weights(np.array([1.0, 2, 4]), 2).tolist() == approx(np.exp([0, -2 / 4, -6 / 4]))


def test_wild_goats_solve_any_pymoo_problem():
    problem = get_problem("sphere", n_var=5)
    assert minimize(problem, gp.wild_goats(), ("n_gen", 60), seed=0).X.tolist() == approx([0.5] * 5, abs=0.01)
