"""Tables 1 to 3 of Karimi and Jadid (2023) beside `tri-layer`, and what makes mg2's AFDGPP rise or fall."""

from copy import deepcopy
from dataclasses import replace

import numpy as np
import pyomo.core as pyo

import gridpact as gp
from benchmarks.papers.markdown import change, print_table
from cases.files.loading import build_case
from cases.schema.case import Case
from hierarchy.layers.lexicographic import Layer, solve_layers
from hierarchy.solving.case_program import compile_model
from hierarchy.solving.compiler import Compiler
from hierarchy.solving.options import Options
from hierarchy.solving.solver import Solver
from objectives.indices import member_indices
from objectives.model import build_model
from objectives.parts import modelled_parts
from objectives.parts.generator import GeneratorPart

CASE = "tri-layer"
PRINTED = {
    ("Cost, USD", "alone", "bill"): [(1166.89, 1099.63), (1240.05, 1180.46), (1326.1, 1126.91), (3733.03, 3407)],
    ("Not supplied, kWh", "ens_kwh_alone", "ens_kwh"): [(48.42, 0), (0, 0), (900.08, 0), (948.5, 0)],
    ("Mean flexibility, kW", "flexibility_kw_alone", "flexibility_kw"): [
        (54.56, 73.54),
        (98.33, 110.83),
        (94.25, 152.91),
        (247.14, 337.29),
    ],
    ("AFDGPP, kW", "afdgpp_kw_alone", "afdgpp_kw"): [(30.27, 58.57), (75, 105), (46.5, 150), (151.77, 313.57)],
    ("AFSSPP, kWh", "afsspp_kwh_alone", "afsspp_kwh"): [(44.05, 95), (0, 0), (53.63, 95), (97.68, 190)],
}
"""Tables 1 and 2, by title and our two columns: alone and together, for each microgrid and in all."""
PRINTED_OUTAGES = {
    "none": (2446.03, 0),
    "1-4": (2664.64, 441.25),
    "3-4": (2904.26, 548.55),
    "4-5": (2930.53, 435.24),
}
"""Table 3: the cost, and the kWh that mg2 sheds."""
MG2_PEAKS_KW = (900, 560)
"""The bundled peak load, and one that leaves mg2's own units some room."""


def alone_and_together() -> None:
    """Print Tables 1 and 2."""
    members = gp.decide(CASE).members
    members.loc["Total"] = members.sum()
    rows = []
    for (title, *columns), printed in PRINTED.items():
        rows.append([title, "Paper", *(change(*pair, ",.0f") for pair in printed)])
        rows.append(["", "Ours", *(change(*pair, ",.0f") for pair in members[columns].to_numpy())])
    print_table("Tables 1 and 2: alone → together", ["Figure", "Source", *members.index], rows)


def outages() -> None:
    """Print Table 3."""
    found = gp.compare(CASE, outages=True)
    ours = {
        line: (found.variants.loc[line, "cost"], found.members.loc[(line, "mg2"), "ens_kwh"])
        for line in PRINTED_OUTAGES
    }
    rows = [
        [
            line,
            *(
                f"{side[line][0]:,.0f} ({side[line][0] / side['none'][0] - 1:+.1%})"
                for side in (PRINTED_OUTAGES, ours)
            ),
            *(f"{side[line][1]:.0f}" for side in (PRINTED_OUTAGES, ours)),
        ]
        for line in PRINTED_OUTAGES
    ]
    header = ["Line out", "Cost, paper", "Cost, ours", "kWh shed at mg2, paper", "kWh shed at mg2, ours"]
    print_table("Table 3: a line trips", header, rows)


def with_peak_at_mg2(peak_kw: float) -> Case:
    """The bundled case with mg2's load scaled."""
    document = gp.load_case(CASE).document
    content = deepcopy(document.content)
    content["microgrids"]["mg2"]["load_kw"]["scale"] = peak_kw
    return build_case(replace(document, content=content))


def afdgpp_as_the_goal(case: Case) -> tuple[float, float]:
    """mg2's AFDGPP and the group's, if layer 2 maximises the group's in place of EGFI. Ties go to mg2."""
    model = build_model(case)
    frame = model.stages[0].frame
    peak = np.flatnonzero(case.peak_period.covers(case.time.times)).tolist()
    units = [part for part in modelled_parts(case) if isinstance(part, GeneratorPart)]
    root, numbers = model.pyomo, range(len(units))
    root.ready_kw = pyo.Var(
        numbers,
        peak,
        bounds=lambda _, n, t: (0, min(units[n].rated_kw, units[n].spec.ramp_kw_per_h * case.time.step_h)),
    )

    @root.Constraint(numbers, peak)
    def ready_is_unused(b: pyo.Block, n: int, t: int) -> pyo.Expression:
        unit = units[n]
        return b.ready_kw[n, t] + frame.built(unit.member, unit.name).block.output_kw[t] <= unit.rated_kw

    means = [sum(root.ready_kw[n, t] for t in peak) / len(peak) for n in numbers]
    expressions = {
        "cost": model.total(lambda terms: terms.cost),
        "ens": model.total(lambda terms: terms.unserved_kwh),
        "group": sum(means),
        "mg2": sum(mean for mean, unit in zip(means, units, strict=True) if unit.member == "mg2"),
    }
    layers = [Layer("cost", "min", case.layers.epsilon - 1, {"ens": 0}), Layer("group", "max"), Layer("mg2", "max")]
    _, group, mg2 = solve_layers(Solver(compile_model(model, expressions, Compiler()), Options()), layers).layers
    return mg2.optimum, group.optimum


def afdgpp_of_mg2() -> None:
    """Print mg2's AFDGPP as its load and the goal of layer 2 vary."""
    rows = []
    for peak_kw in MG2_PEAKS_KW:
        case = with_peak_at_mg2(peak_kw)
        decision = gp.decide(case, allocate=None)
        second = gp.decide(case, order=["cost", "egfi"], allocate=None)
        columns = [
            decision.members["afdgpp_kw_alone"],
            member_indices(case, decision.cheapest)["afdgpp_kw"],
            second.members["afdgpp_kw"],
            decision.members["afdgpp_kw"],
        ]
        pairs = [*((column["mg2"], column.sum()) for column in columns), afdgpp_as_the_goal(case)]
        rows.append([f"{peak_kw} kW", *(f"{own:.1f} ({group:.1f})" for own, group in pairs)])
    header = ["Peak load of mg2", "Alone", "Layer 1", "Layer 2", "Layer 3", "Layer 2 with AFDGPP as its goal"]
    print_table("AFDGPP of mg2 (and of the group), kW", header, rows)


def main() -> None:
    """Print the tables."""
    alone_and_together()
    outages()
    afdgpp_of_mg2()
