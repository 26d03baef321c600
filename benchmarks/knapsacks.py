"""Complete fronts of multi-objective knapsacks, against pyaugmecon on HiGHS where that is installed.

python -m benchmarks.knapsacks [PROBLEM.json ...] [--rival PYTHON]

A problem has `weights`, `capacities` and `profits`, and may have its known `front`. Without one, a seeded
problem of 50 items is drawn. `--rival` names an interpreter (3.12 or later) that has pyaugmecon and highspy.
"""

import argparse
import json
import multiprocessing
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import pyomo.environ as pyo


def knapsack(problem: dict[str, Any]) -> pyo.ConcreteModel:
    """The model, with an objective for each row of profits."""
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(len(problem["weights"][0])), domain=pyo.Binary)
    model.fits, model.obj_list = pyo.ConstraintList(), pyo.ObjectiveList()
    for weights, capacity in zip(problem["weights"], problem["capacities"], strict=True):
        model.fits.add(pyo.sum_product(weights, model.x, index=model.x) <= capacity)
    for profits in problem["profits"]:
        model.obj_list.add(pyo.sum_product(profits, model.x, index=model.x), sense=pyo.maximize)
    return model


def by_gridpact(problem: dict[str, Any]) -> list[list[float]]:
    """The front by `gp.exact_front`."""
    import gridpact as gp

    model = knapsack(problem)
    goals = [gp.Goal(f"profit {number}", objective.expr, "max") for number, objective in model.obj_list.items()]
    return gp.exact_front(model, goals).points.to_numpy().tolist()


def by_pyaugmecon(problem: dict[str, Any]) -> list[list[float]]:
    """The front by pyaugmecon, on all cores."""
    from pyaugmecon import PyAugmecon, PyAugmeconConfig

    multiprocessing.set_start_method("spawn", force=True)  # Its locks must match its workers.
    config = PyAugmeconConfig(
        mode="exact", solver_name="highs", progress_bar=False, log_to_console=False, write_csv=False
    )
    return [list(point) for point in PyAugmecon(knapsack(problem), config).solve().points]


def timed(python: str, tool: str, problem: dict[str, Any]) -> tuple[float, set[tuple[int, ...]]]:
    """Seconds and points of one tool, as a whole process."""
    with tempfile.TemporaryDirectory() as folder:
        command, start = [python, Path(__file__).absolute(), "--solve", tool], time.perf_counter()
        done = subprocess.run(
            command, input=json.dumps(problem), stdout=subprocess.PIPE, text=True, check=True, cwd=folder
        )
    points = json.loads(done.stdout.splitlines()[-1])
    return time.perf_counter() - start, {tuple(map(round, point)) for point in points}


def drawn() -> dict[str, Any]:
    """A problem in the style of Zitzler and Thiele (1999)."""
    weights, profits = np.random.default_rng(0).integers(10, 101, (2, 2, 50))
    return {
        "name": "drawn",
        "weights": weights.tolist(),
        "capacities": (weights.sum(axis=1) / 2).tolist(),
        "profits": profits.tolist(),
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("problems", nargs="*", type=Path)
    parser.add_argument("--rival")
    parser.add_argument("--solve", help=argparse.SUPPRESS)
    given = parser.parse_args()
    if given.solve:
        print(json.dumps({"gridpact": by_gridpact, "pyaugmecon": by_pyaugmecon}[given.solve](json.load(sys.stdin))))
        sys.exit()
    for problem in [json.loads(path.read_text()) for path in given.problems] or [drawn()]:
        seconds, points = timed(sys.executable, "gridpact", problem)
        print(f"{problem['name']}: {len(points)} points in {seconds:.1f} s", flush=True)
        if "front" in problem and points != set(map(tuple, problem["front"])):
            sys.exit("That is not the known front.")
        if given.rival:
            rival_s, rival_points = timed(given.rival, "pyaugmecon", problem)
            print(f"  pyaugmecon: {len(rival_points)} points in {rival_s:.1f} s, {rival_s / seconds:.1f}× as long")
