"""A table of coalitions and their costs: the columns `coalition,cost`, members joined by `+`."""

import re
from collections.abc import Iterable
from itertools import combinations, islice
from pathlib import Path

import numpy as np

from cases.errors import InputError, listed, quoted
from cases.reading.tables.finding import read_tables
from cases.reading.tables.table import Table
from cases.reading.words import fold, is_word

_NAMES = ("coalition", "coalitions", "members", "koalition", "coalitie", "coalizione", "coalicion")
_VALUES = ("cost", "costs", "value", "profit", "worth", "kosten", "wert", "cout", "valeur", "costo", "coste")
_NOBODY = ("", "{}", "∅", "()")


def spell_coalition(members: Iterable[str]) -> str:
    """Members joined by `+`. A backslash marks a plus that is part of a name."""
    return "+".join(member.replace("+", "\\+") for member in members)


def read_coalition_table(path: Path, decimal: str | None = None) -> tuple[list[str], dict[frozenset[str], float]]:
    """The players in order of appearance, and the value of every coalition."""
    if decimal not in (None, ".", ","):
        raise InputError(f'decimal: {quoted(decimal)} is not a decimal mark. Give "." or ",".')
    table = next(iter(read_tables(path, decimal=decimal, headings=_NAMES).values()))
    with table.showing_lines():
        return _read(table)


def _read(table: Table) -> tuple[list[str], dict[frozenset[str], float]]:
    names, column = _column(table, _NAMES), _column(table, _VALUES)
    players: dict[str, None] = {}
    rows: dict[frozenset[str], int] = {}
    values, problems = table.numbers(column), []
    texts = table.text(names)
    last = max(np.flatnonzero(~np.isnan(values)), default=len(values))
    for row, text in enumerate(texts):
        # A spreadsheet's guard against formulas is no part of a name.
        parts = re.split(r"(?<!\\)\+", re.sub(r"^'(?=[-=+@])", "", text))
        members = [name.strip().replace("\\+", "+") for name in parts]
        is_footer = (row > last or (row == last and is_word(text, "total"))) and not players.keys() >= set(members)
        if (text in _NOBODY and not abs(values[row]) > 0) or text == table.header[names] or is_footer:
            continue
        if "" in members or len(set(members)) < len(members):
            problems.append(f"{table.at(row)} {quoted(text)} has an empty or a repeated member. Write it as a+b.")
        elif (first := rows.setdefault(frozenset(members), row)) != row:
            problems.append(
                f"{table.at(row)} the coalition {quoted(text)} is repeated (first on line "
                f"{table.lines[first]}). Keep one."
            )
        elif np.isnan(values[row]):
            problems.append(
                f"{table.at(row)} the coalition {quoted(text)} has no number "
                f"({quoted(table.cell(row, column))}). Give one."
            )
        players |= dict.fromkeys(filter(None, members))
    every = (group for size in range(1, len(players) + 1) for group in combinations(players, size))
    if missing := list(islice((group for group in every if frozenset(group) not in rows), 6)):
        count = f"{2 ** len(players) - 1 - len(rows):,}" if len(players) < 40 else "most"
        problems.append(
            f"{table.source}: no row for {listed(map(spell_coalition, missing))} ({count} missing). "
            "Add every coalition."
        )
    if problems:
        raise InputError(*problems)
    return list(players), {group: float(values[row]) for group, row in rows.items()}


def _column(table: Table, words: tuple[str, ...]) -> int:
    found = [column for column, name in enumerate(table.header) if fold(name).partition(" ")[0] in words]
    return found[0] if found else table.column(words[0])
