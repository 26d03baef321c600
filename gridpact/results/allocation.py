"""Shares, as they are stored and shown."""

from dataclasses import asdict, dataclass

import pandas as pd

from allocation import result
from cases.errors import listed
from gridpact.output.elements import Document, Element, Table, Text, figure, warnings
from gridpact.results.base import Result

RULE_NAMES = {"shapley": "exact Shapley value"}


@dataclass(frozen=True, eq=False)
class Allocation(result.Allocation, Result):
    """A split of the total among the players."""

    kind = "allocation"

    def _content(self) -> Document:
        return allocation_content(self)

    @staticmethod
    def view(document: Document) -> list[Element]:
        """The shares beside each player's value alone."""
        sign, word = (-1, "Gain") if document["profit"] else (1, "Saving")
        digits = 2 if max(map(abs, document["shares"].values())) >= 10 else 4

        def row(name: str, alone: float, share: float) -> list[str]:
            return [name, *(figure(value, digits) for value in (alone, share, sign * (alone - share)))]

        rows = [row(name, document["alone"][name], share) for name, share in document["shares"].items()]
        total = row("Total", sum(document["alone"].values()), document["total"])
        return [
            Text(
                f"Shares by the {RULE_NAMES[document['method']]}, from {document['oracle_calls']:,} coalitions.",
                "lead",
            ),
            Text(stability_sentence(document["stability"], digits)),
            *warnings(document),
            Table("Shares", ["Member", "Alone", "Share", word], rows, total),
        ]

    @staticmethod
    def sheets(document: Document) -> dict[str, pd.DataFrame]:
        """One table of shares."""
        columns = {"alone": document["alone"], "share": document["shares"], "error": document["errors"]}
        return {"shares": pd.DataFrame(columns).rename_axis("member").reset_index()}


def allocation_content(allocation: result.Allocation) -> Document:
    """Every field of an allocation."""
    return vars(allocation) | {"stable": allocation.stable, "stability": asdict(allocation.stability)}


def stability_sentence(stability: Document, digits: int = 2) -> str:
    """Whether anyone would gain by leaving, in words."""
    if stability["stable"]:
        return "The shares are stable: no member or group would gain by leaving."
    if stability["stable"] is None:
        return "Stability is not proven: no group was found that would gain by leaving, but not all were ruled out."
    worse_off = stability["worse_off"]
    alone = f"{listed(worse_off)} would do better alone." if worse_off else "Nobody would do better alone."
    most = "the most of any group" if stability["proven"] else "and it is not proven that no group gains more"
    gain = figure(stability["gain"], digits)
    return (
        f"The shares are not stable: {listed(stability['coalition'])} would gain {gain} by leaving, {most}. {alone}"
    )
