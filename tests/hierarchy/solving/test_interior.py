import pytest
from pytest import approx

import gridpact as gp
from benchmarks.baseline import PlainModel
from benchmarks.towns import town
from hierarchy.solving import interior, solver
from tests.builders import battery, group, one_site, renewable, site


@pytest.fixture(autouse=True)
def at_any_size(monkeypatch):
    monkeypatch.setattr(solver, "_LARGE_FOR_FEW_SOLVES", 0)


@pytest.mark.parametrize("more", [{}, {"shed_cost_per_kwh": 3}], ids=["must-serve", "may-shed"])
def test_the_layers_are_those_of_the_plain_model(monkeypatch, more):
    monkeypatch.delattr(solver.Solver, "_replace_lp")  # So that the simplex method cannot step in.
    case = gp.load_case(town(8, steps_per_hour=1) | more)
    decision = gp.decide(case, allocate=None)
    found = [*(layer.optimum for layer in decision.layers), decision.final["cost"]]
    assert found == approx(PlainModel(case).layers(rel_gap=0), rel=1e-5)


def test_like_connections_share_an_import_by_their_ratings():
    columns = gp.decide(group({"a": site(8, 30), "b": site(0, 10)})).schedule.columns
    assert [columns[name, "grid", "import_kw"][0] for name in "ab"] == approx([6, 2])


def test_a_battery_is_not_used_both_ways_where_that_is_free():
    decision = gp.decide(one_site(steps=3, export_kw=0, load_kw=1, pv=renewable(9), store=battery(10, 5, 5, 0.9)))
    flows = decision.cheapest.frame["site", "store"]
    assert (flows["charge_kw"] * flows["discharge_kw"]).max() == approx(0, abs=1e-6)


def test_dual_prices_give_the_shares():
    # The 10 kWh of sun are worth the buying price of 1, as 20 are needed.
    case = group({"sun": site(pv=renewable(10)), "a": site(10), "b": site(10)})
    assert gp.allocate(case, "aumann-shapley").shares.tolist() == approx([-10, 10, 10])


def test_the_simplex_method_has_the_last_word_on_feasibility(monkeypatch):
    with pytest.raises(gp.InfeasibleError, match="4 kW short"):
        gp.decide(one_site(load_kw=9, import_kw=5))
    monkeypatch.setattr(interior, "_ROW_TOLERANCE", -1.0)
    assert gp.decide(one_site(load_kw=9)).final["cost"] == approx(9)


def test_a_time_limit_holds():
    with pytest.raises(gp.SolverError, match="time limit"):
        gp.decide(one_site(load_kw=9), time_limit=0)
