"""Shares, as they are stored and shown."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from allocation import result
from cases.errors import listed
from gridpact.output import charts
from gridpact.output.elements import Element, Table, Text, figure, level, warnings
from gridpact.results.base import Result
from gridpact.results.documents.allocation import AllocationDocument, Rule, Shares, Stability, Transfer

_RULE_NAMES = {
    "shapley": "exact Shapley value",
    "sampled": "sampled Shapley value",
    "stable-shapley": "stable Shapley value",
    "aumann-shapley": "Aumann–Shapley value",
    "least-core": "least core",
    "equal-satisfaction": "rule of equal satisfaction",
}
_MOST_TRANSFERS_LISTED = 3
_VERDICTS = {True: "yes", False: "no", None: "not proven"}


@dataclass(frozen=True, eq=False)
class Allocation(result.Allocation, Result[AllocationDocument]):
    """A split of the total among the players."""

    kind = "allocation"
    rules: dict[str, "Allocation"] = field(default_factory=dict)
    """Every rule's result, if all were asked for."""

    def _document(self) -> AllocationDocument:
        rules = {name: allocation_content(rule) for name, rule in self.rules.items()}
        return {**self._header(), **allocation_content(self), "rules": rules}

    @staticmethod
    def view(document: AllocationDocument) -> list[Element]:
        """The shares beside each player's value alone, or all rules side by side."""
        digits = 2 if max(map(abs, document["shares"].values())) >= 10 else 4
        if document["rules"]:
            return [*warnings(document), *_side_by_side(document, digits)]
        elements: list[Element] = [Text(f"Shares by the {rule_words(document)}.", "lead")]
        rest = figure(document["unallocated"], digits)
        if rest != figure(0, digits):
            elements.append(Text(f"{rest} is unallocated.", "warning"))
        stability = stability_sentence(document["stability"], digits, is_exact=document["method"] != "sampled")
        return [*elements, Text(stability), *warnings(document), _shares_table(document, digits)]

    @classmethod
    def page(cls, document: AllocationDocument) -> list[Element]:
        """The view, and the shares drawn."""
        names = list(document["shares"])
        rules: dict[str, Shares] = document["rules"] or {"Share": document}
        traces = [charts.bars("Alone", document["alone"].values(), range(len(names)), charts.GREY)]
        for (name, rule), colour in zip(rules.items(), charts.COLOURS, strict=False):
            errors = {
                "array": list(rule["errors"].values()),
                "visible": any(rule["errors"].values()),
                "thickness": 1,
            }
            traces.append(charts.bars(name, rule["shares"].values(), range(len(names)), colour, error_x=errors))
        return [*cls.view(document), charts.by_name("Shares against standing alone", names, traces, "")]

    @staticmethod
    def sheets(document: AllocationDocument) -> dict[str, pd.DataFrame]:
        """One table of shares."""
        shares = {name: rule["shares"] for name, rule in document["rules"].items()}
        columns = {"alone": document["alone"]} | (
            shares or {"share": document["shares"], "error": document["errors"]}
        )
        return {"shares": pd.DataFrame(columns).rename_axis("member").reset_index()}


def _with_total(values: dict[str, float]) -> np.ndarray:
    column = np.array(list(values.values()), dtype=float)
    return np.append(column, column.sum())


def _by_member(title: str, document: AllocationDocument, columns: dict[str, np.ndarray], digits: int) -> Table:
    names = [*document["shares"], "Total"]
    *rows, total = ([name, *(figure(c[row], digits) for c in columns.values())] for row, name in enumerate(names))
    return Table(title, ["Member", *columns], rows, total)


def _shares_table(document: AllocationDocument, digits: int) -> Table:
    alone, shares = _with_total(document["alone"]), _with_total(document["shares"])
    shown = np.array([level(own, share, digits) for own, share in zip(alone, shares, strict=True)])
    columns = {"Alone": shown, "Share": shares}
    columns |= {"Gain": shares - alone} if document["profit"] else {"Saving": alone - shares}
    if any(document["errors"].values()):
        columns["± 95%"] = np.array([*document["errors"].values(), np.nan])
    return _by_member("Shares", document, columns, digits)


def _side_by_side(document: AllocationDocument, digits: int) -> list[Element]:
    rules = document["rules"]
    columns = {"Alone": _with_total(document["alone"])} | {
        name: _with_total(r["shares"]) for name, r in rules.items()
    }
    verdicts = [
        [
            name,
            _VERDICTS[r["stable"]],
            listed(r["stability"]["coalition"], 5),
            figure(r["stability"]["gain"], digits),
        ]
        for name, r in rules.items()
    ]
    header = ["Rule", "Stable", "Group closest to leaving", "Its gain"]
    return [
        _by_member("Shares by rule", document, columns, digits),
        Table("Stability", header, verdicts, name_columns=3),
    ]


def rule_words(allocation: Rule) -> str:
    """The rule's name, and for a sample its size."""
    name = _RULE_NAMES.get(allocation["method"]) or str(allocation["method"])
    return f"{name} ({allocation['oracle_calls']:,} coalitions)" if allocation["method"] == "sampled" else name


def allocation_content(allocation: result.Allocation) -> Shares:
    """Every field of an allocation."""
    stability = allocation.stability
    return {
        "method": allocation.method,
        "shares": allocation.shares,
        "errors": allocation.errors,
        "alone": allocation.alone,
        "total": allocation.total,
        "oracle_calls": allocation.oracle_calls,
        "stability": {
            "stable": stability.stable,
            "coalition": list(stability.coalition),
            "gain": stability.gain,
            "worse_off": list(stability.worse_off),
            "proven": stability.proven,
            "transfers": [
                Transfer(payer=own.payer, payee=own.payee, amount=own.amount) for own in stability.transfers
            ],
            "gain_left": stability.gain_left,
        },
        "profit": allocation.profit,
        "notes": list(allocation.notes),
        "unallocated": allocation.unallocated,
        "gap_error": allocation.gap_error,
        "stable": allocation.stable,
        "epsilon": allocation.epsilon,
    }


def stability_sentence(
    stability: Stability, digits: int = 2, *, is_exact: bool = True, has_premium: bool = False
) -> str:
    """Whether there is a blocking coalition, and which transfers would remove its excess, in words.

    With `has_premium` the bills are above the shares, so what holds for the shares may not hold for them.
    """
    scope = ", before the premium" if has_premium else ""
    if stability["stable"]:
        return f"The shares are stable: no member or group would gain by leaving{scope}."
    if stability["stable"] is None:
        return "Stability is not proven: no group was found that would gain by leaving, but not all were ruled out."
    worse_off = stability["worse_off"]
    alone = f"{listed(worse_off)} would do better alone." if worse_off else f"Nobody would do better alone{scope}."
    most = "the most of any group" if stability["proven"] else "and it is not proven that no group gains more"
    excess = figure(stability["gain"], digits)
    if excess == figure(0, digits):
        excess = f"less than {figure(10**-digits, digits)}"
    blocking = listed(stability["coalition"])
    verdict = f"The shares are not stable: {blocking} would gain {excess} by leaving, {most}."
    return " ".join(filter(None, [verdict, alone, _remedy(stability, digits, is_exact=is_exact)]))


def _remedy(stability: Stability, digits: int, *, is_exact: bool) -> str:
    """Who would have to pay whom."""
    if not (transfers := stability.get("transfers")):
        return ""
    moved = figure(sum(transfer["amount"] for transfer in transfers), digits)
    if len(transfers) <= _MOST_TRANSFERS_LISTED:
        ways = listed(f"{figure(own['amount'], digits)} from {own['payer']} to {own['payee']}" for own in transfers)
        move = ways if len(transfers) == 1 else f"{moved} ({ways})"
    else:
        payers, payees = (listed(dict.fromkeys(own[side] for own in transfers), 5) for side in ("payer", "payee"))
        move = f"{moved} from {payers} to {payees}"
    if stability["gain_left"]:
        left = figure(stability["gain_left"], digits)
        effect = f"cut the gain{'' if is_exact else ' of the groups valued'} to {left}, and no shares are stable"
    else:
        effect = "make them stable" if is_exact else "satisfy the groups that were valued"
    return f"Moving {move} would {effect}. The rule stable-shapley does that."
