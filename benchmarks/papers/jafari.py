"""Tables 3 to 13 of Jafari et al. (2020) beside `islanded-market`."""

import numpy as np

import gridpact as gp
from benchmarks.papers.markdown import print_table
from gridpact.results.market import Market

CASE = "islanded-market"
MEMBERS = ["mg1", "mg2", "mg3"]
PRINTED_PROFITS = {
    "Alone (Table 3)": (24417, 6280, 498),
    "Each owner's best (4–6)": (26039, 12210, 6707),
    "Best in total (7)": (25714, 10827, 4626),
    "Broker (8)": (24012, 8483, 2190),
    "Equal satisfaction (9)": (25576, 10529, 4966),
}
PRINTED_ALGORITHMS = {"WGA": ((0.7153, 0.7158, 0.7199), 41071), "EMGA": ((0.5277, 0.6639, 0.6663), 40126)}
"""Table 12: the ratios, and the total profit."""
PRINTED_LEVELS = {0.8: (0.8097, 0.8421), 1.2: (0.6983, 0.7115)}
"""Table 13: the range of the ratios in the first three and the last three case studies."""
LIMITS_KW = (150, 500)


def main() -> None:
    """Print the tables."""
    found = gp.market(CASE, load_levels=list(PRINTED_LEVELS), draws=1)
    _print_profits(found)
    _print_levels(found)
    _print_limits(found)
    _print_algorithms({"wga": found} | {name: gp.market(CASE, algorithm=name) for name in ("ga", "de")})


def _print_profits(found: Market) -> None:
    ours = [
        found.alone.profits,
        found.members["best"],
        found.total.profits,
        found.broker.profits,
        found.fair.profits,
    ]
    best_totals = sum(PRINTED_PROFITS["Best in total (7)"]), found.max_total_profit
    rows = []
    for (title, printed), profits in zip(PRINTED_PROFITS.items(), ours, strict=True):
        cells = [f"{theirs:,} / {own:,.0f}" for theirs, own in zip(printed, profits, strict=True)]
        shares = " / ".join(f"{share:.1%}" for share in np.divide([sum(printed), sum(profits)], best_totals))
        rows.append([title, *cells, "" if profits is ours[1] else shares])
    print_table("Profit in USD, paper / ours:", ["Scenario", *MEMBERS, "Sum, of the best total"], rows)


def _print_algorithms(found: dict[str, Market]) -> None:
    results = {f"Paper, {name}": printed for name, printed in PRINTED_ALGORITHMS.items()}
    results |= {f"`{name}`": (market.members["ratio"], market.total_profit) for name, market in found.items()}
    rows = [[name, *(f"{r:.1%}" for r in ratios), f"{total:,.0f}"] for name, (ratios, total) in results.items()]
    print_table("Ratios under equal satisfaction (Table 12):", ["Algorithm", *MEMBERS, "Total profit"], rows)


def _print_levels(found: Market) -> None:
    assert found.load_levels is not None
    ratios = found.load_levels.groupby("level")["ratio"].min()
    rows = [
        [f"{at:.0%}", f"{low:.0%}–{high:.0%}", f"{ratios[at]:.0%}"] for at, (low, high) in PRINTED_LEVELS.items()
    ]
    print_table("The ratio by load level (Table 13), ours from one draw:", ["Load", "Paper", "Ours"], rows)


def _print_limits(bundled: Market) -> None:
    case, found = gp.load_case(CASE), {"As bundled": bundled}
    for limit_kw in LIMITS_KW:
        links = tuple(link.model_copy(update={"limit_kw": float(limit_kw)}) for link in case.links or ())
        found[f"{limit_kw} kW"] = gp.market(case.model_copy(update={"links": links}))
    rows = [
        [
            name,
            f"{market.members['ratio'].min():.1%}",
            *(f"{gain:,.0f}" for gain in market.members["best"] - market.members["alone"]),
            f"{market.total_profit / market.max_total_profit:.1%}",
        ]
        for name, market in found.items()
    ]
    header = ["Link limits", "Ratio", *(f"Best gain, {member}" for member in MEMBERS), "Sum, of the best total"]
    print_table("Our ratio by the assumed link limits:", header, rows)
