import json

import numpy as np
import pandas as pd
import pytest
from pymoo.algorithms.moo.sms import SMSEMOA
from pymoo.optimize import minimize
from pytest import approx

import gridpact as gp
from tests.builders import generator, group, one_site, site

# 100 kWh from a dirty unit at 0.1, a cleaner one (50 kW) at 0.15, or the clean grid at 0.5.
DIRTY = generator(100, 0.1, emissions_kg_per_kwh=1)
CLEANER = generator(50, 0.15, emissions_kg_per_kwh=0.5)
CASE = group({"a": site(60, dirty=DIRTY), "b": site(40, cleaner=CLEANER)}, buy=0.5, shed_cost_per_kwh=9)


def cost_at(emissions):
    return np.interp(emissions, [0, 25, 75, 100], [50, 32.5, 12.5, 10])


def dominated(values):
    return any(np.any(np.all(values <= row, axis=1) & np.any(values < row, axis=1)) for row in values)


def test_the_exact_front_follows_the_merit_order():
    front = gp.pareto(CASE, ["cost", "emissions"], points=5)
    assert front.points["emissions"].tolist() == approx([100, 75, 50, 25, 0], abs=1e-6)
    assert front.points["cost"].tolist() == approx(cost_at(front.points["emissions"]))
    assert front.decision["cost"] == approx(10)  # 95% of the best EGFI, 51.25, is free.


def test_the_knee_is_where_the_front_bends():
    case = one_site(buy=0.5, load_kw=100, dirty=DIRTY, clean=generator(50, 0.11))
    front = gp.pareto(case, ["cost", "emissions"], points=5)
    assert front.points.loc[front.knee].tolist() == approx([10.5, 50])


def test_evolved_points_lie_on_the_front_and_a_seed_repeats_on_any_workers():
    first, again = (
        gp.pareto(CASE, ["cost", "emissions"], method="nsga2", generations=3, points=15, workers=n) for n in (1, 2)
    )
    assert first.points.equals(again.points)
    assert first.points["cost"].tolist() == approx(cost_at(first.points["emissions"]))
    assert (len(first.points), first.points["cost"].min()) == (15, approx(10))


@pytest.mark.parametrize("method", ["exact", "nsga2"])
@pytest.mark.slow
def test_no_point_of_many_objectives_is_dominated(method):
    names = ["cost", "egfi", "dsfi", "peak-import"]
    front = gp.pareto("tri-layer", names, method=method, points=3, generations=2)
    assert not dominated(front.points.to_numpy() * [1, -1, 1, 1])
    assert front.points["cost"].min() == approx(gp.coalition_costs("tri-layer")(["mg1", "mg2", "mg3"]), rel=1e-4)


def test_any_pymoo_algorithm_runs_on_a_case():
    problem = gp.pareto_problem(CASE, ["cost", "emissions"])
    result = minimize(problem, SMSEMOA(pop_size=8), ("n_gen", 2), seed=1)
    assert result.F[:, 0] == approx(cost_at(result.F[:, 1]))
    gp.audit(gp.load_case(CASE), problem.schedule(result.X[0]), result.F[0, 0])


def test_a_point_has_its_schedule_and_bills(cli_json, write):
    found = cli_json("pareto", write(CASE), "--objectives", "cost,emissions", "--points", 5, "--point", 1)
    assert sum(member["bill"] for member in found["members"].values()) == approx(12.5)
    assert found["schedule"]["b"]["cleaner"]["output_kw"] == approx([50])


@pytest.mark.parametrize("ending", ["csv", "json", "xlsx"])
def test_a_front_is_exported_by_file_ending(cli, write, tmp_path, ending):
    path = tmp_path / f"front.{ending}"
    assert (
        "decision"
        in cli("pareto", write(CASE), "--objectives", "cost,emissions", "--points", 2, "--out", path).stdout
    )
    readers = {"csv": pd.read_csv, "xlsx": lambda p: pd.read_excel(p, engine="calamine")}
    table = readers[ending](path) if ending in readers else pd.DataFrame(json.loads(path.read_text())["points"])
    assert table["cost"].tolist() == approx([10, 50])


def test_a_sweep_shows_what_epsilon_and_delta_cost(cli_json, write):
    case = write(one_site(buy=0.2, load_kw=100, unit=generator()))
    rows = cli_json("pareto", case, "--sweep", "--epsilons", "1,1.1", "--deltas", "1,0.5")["sweep"]
    assert [row["cost"] for row in rows] == approx([10, 10, 11, 10.5])


def test_any_order_of_objectives_can_be_decided(cli_json, write):
    found = cli_json("decide", write(CASE), "--order", "cost,emissions,egfi", "--relax", "0.25,0")
    assert [layer["optimum"] for layer in found["layers"]] == approx([10, 75, 50], abs=1e-6)


def test_cost_need_not_come_first_and_no_load_is_shed_for_another_objective():
    decision = gp.decide(CASE, order=["peak_import", "emissions"])
    assert (decision.final["emissions_kg"], decision.final["ens_kwh"]) == approx((75, 0), abs=1e-6)
    assert (decision.members["share"].sum(), decision.bills.sum()) == approx((10, 12.5))


def test_imports_emit_by_the_grids_series():
    case = one_site(load_kw=[1, 2], step="30min")
    case["tariff"]["emissions_kg_per_kwh"] = [0.2, 0.4]
    assert gp.decide(case).final["emissions_kg"] == approx(0.5)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--objectives", "cost,comfort"], "cost, ens, egfi, dsfi, peak_import, emissions"),
        (["--objectives", "cost"], "at least two"),
        (["--method", "nsga"], 'Did you mean "nsga2"'),
        (["--points", "2", "--point", "5"], "from 0 to 1"),
    ],
)
def test_bad_requests_exit_2(cli, arguments, message):
    result = cli("pareto", "tri-layer", *arguments)
    assert (result.exit_code, message in result.stderr) == (2, True)


@pytest.mark.reference
@pytest.mark.slow
def test_the_evolved_front_of_three_sites_has_the_exact_ones_hypervolume(shared):
    case = shared / "reference/cases/three-sites"
    assert gp.pareto(case, method="nsga2").hypervolume >= 0.99 * gp.pareto(case, points=100).hypervolume
