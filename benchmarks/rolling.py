"""One window of Li et al. (2022) against SCIP on the quadratic model, and a whole day as a command.

python -m benchmarks.rolling [CASE] [--scip SECONDS]

It needs the extra `benchmarks`, and a case laid out as the bundled ones are.
"""

import argparse
import time
from typing import Any

import numpy as np

import gridpact as gp
from benchmarks import measure
from hierarchy.solving.case_program import compile_case
from hierarchy.solving.options import Options
from hierarchy.solving.solver import Solver
from objectives.audit import cost_of


def by_scip(case: gp.Case, seconds: float, separated: bool) -> tuple[float, float]:
    """The best cost and the bound of eq. 37 with its binaries and true squares, at gridpact's wear weights.

    The squares form one quadratic objective as in the paper, or are `separated` by step, which suits SCIP better.
    """
    import pyscipopt

    site, model, dt, steps = case.microgrids["site"], pyscipopt.Model(), case.time.step_h, range(case.time.count)
    unit, store, room, grid = site.assets["diesel"], site.assets["battery"], site.assets["building"], site.grid
    green = site.assets["pv"].power_kw + site.assets["wind"].power_kw
    buy, sell = case.prices(grid)
    last: Any = {
        "on": 0,
        "diesel": 0,
        "energy": store.initial_kwh,
        "indoor": room.initial_c,
        "in": grid.initial_kw,
        "out": 0,
    }
    cost, ons, starts, stops = 0, [], [], []
    for t in steps:
        now = {name: model.addVar(vtype="B") for name in ("on", "start", "stop", "charging", "buying")}
        now |= {name: model.addVar() for name in ("diesel", "charge", "discharge", "in", "out", "square")}
        now |= {"green": model.addVar(ub=green[t]), "heat": model.addVar(ub=room.max_kw)}
        now |= {
            "energy": model.addVar(lb=store.min_kwh, ub=store.top_kwh),
            "indoor": model.addVar(lb=room.plan_min_c, ub=room.plan_max_c),
        }
        ons, starts, stops = [*ons, now["on"]], [*starts, now["start"]], [*stops, now["stop"]]
        rules = [
            now["green"] + now["diesel"] + now["discharge"] + now["in"] - now["out"] - now["charge"] - now["heat"]
            == site.load_kw[t],
            now["energy"]
            == last["energy"]
            + dt * (store.charge_efficiency * now["charge"] - now["discharge"] / store.discharge_efficiency),
            now["indoor"] == room.after(last["indoor"], float(room.outdoor_c[t]), now["heat"], dt),
            now["charge"] <= store.charge_kw * now["charging"],
            now["discharge"] <= store.discharge_kw * (1 - now["charging"]),
            now["in"] <= grid.import_kw * now["buying"],
            now["out"] <= grid.export_kw * (1 - now["buying"]),
            now["diesel"] >= unit.min_kw * now["on"],
            now["diesel"] <= unit.max_kw * now["on"],
            now["diesel"] - last["diesel"] <= unit.ramp_kw_per_h * dt,
            last["diesel"] - now["diesel"] <= unit.ramp_kw_per_h * dt,
            now["start"] - now["stop"] == now["on"] - last["on"],
            sum(starts[-case.time.steps_in(unit.min_up_h) :]) <= now["on"],
            sum(stops[-case.time.steps_in(unit.min_down_h) :]) <= 1 - now["on"],
            sum(ons[-case.time.steps_in(unit.max_up_h) - 1 :]) <= case.time.steps_in(unit.max_up_h),
        ]
        square = (now["in"] - last["in"]) ** 2 + (now["out"] - last["out"]) ** 2
        model.addConss(rules + [now["square"] >= square] * separated)
        cost += dt * (
            buy[t] * now["in"]
            - sell[t] * now["out"]
            + unit.running_cost(1.0) * now["diesel"]
            + unit.idle_cost_per_h * now["on"]
        )
        cost += (
            dt * float(store.planned_wear_price) * (now["charge"] + now["discharge"])
            + unit.start_cost * now["start"]
        )
        cost += (
            grid.change_cost_per_kw2
            * (1 if t else grid.first_change_weight)
            * (now["square"] if separated else square)
        )
        last = now
    model.addCons(last["energy"] == store.end_kwh)
    if not separated:  # SCIP takes a quadratic objective only as a constraint.
        model.addCons(cost <= (cost := model.addVar(lb=None)))
    model.setObjective(cost)
    model.hideOutput()
    model.setParams({"limits/gap": 1e-4, "limits/time": seconds})
    model.optimize()
    return model.getObjVal(), model.getDualbound()


def one_window(source: str, seconds: float) -> None:
    """Both costs are with true squares and the same wear weights, and without the wear that no decision changes."""
    case, times = gp.load_case(source), []
    for _ in range(5):
        start = time.perf_counter()
        compiled = compile_case(case)
        schedule = compiled.schedule(
            Solver(compiled.program, Options()).minimise(compiled.program.expressions["cost"]).x
        )
        times.append(time.perf_counter() - start)
    ours_s, site = float(np.median(times)), case.microgrids["site"]
    store, done = site.assets["battery"], schedule.frame["site", "battery"]
    reweighted = (store.planned_wear_price - store.wear_price(done["energy_kwh"])) @ (
        done["charge_kw"] + done["discharge_kw"]
    )
    fixed = case.time.count * sum(site.assets[name].wear_cost_per_h for name in ("pv", "wind"))
    ours = cost_of(case, schedule) + case.time.step_h * (reweighted - fixed)
    print(f"one window: {ours:.4f} in {ours_s:.3f} s")
    for name, separated in (("one quadratic objective", False), ("a square per step", True)):
        start = time.perf_counter()
        best, bound = by_scip(case, seconds, separated)
        scip_s = time.perf_counter() - start
        print(f"  SCIP with {name}: {best:.4f} (bound {bound:.4f}) in {scip_s:.1f} s")
        print(f"    gridpact is {ours / bound - 1:.3%} above that bound, and {scip_s / ours_s:.0f}× faster")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", nargs="?", default="rolling-small")
    parser.add_argument("--scip", type=float, default=120.0, help="SCIP's time limit.")
    given = parser.parse_args()
    one_window(given.case, given.scip)
    print(f"a whole day, as a command: {measure.gridpact('operate', given.case)}")
