"""A table of coalitions and their costs: the columns `coalition,cost`, members joined by `+`."""

import csv
import re
from collections.abc import Iterable
from itertools import combinations, islice
from pathlib import Path

from cases.errors import InputError, listed, quoted
from cases.section import number
from cases.text import decode, find_encoding, read_bytes

MOST_MEGABYTES = 300


def spell_coalition(members: Iterable[str]) -> str:
    """Members joined by `+`. A backslash marks a plus that is part of a name."""
    return "+".join(member.replace("+", "\\+") for member in members)


def read_coalition_table(path: Path) -> tuple[list[str], dict[frozenset[str], float]]:
    """The players in order of appearance, and the value of every coalition."""
    data = read_bytes(path, MOST_MEGABYTES)
    rows = list(csv.reader(decode(data, path, find_encoding(data)).split("\n")))
    players: dict[str, None] = {}
    values: dict[frozenset[str], float] = {}
    for line, row in enumerate(rows[1:], 2):
        if any(row):
            members = [name.strip().replace("\\+", "+") for name in re.split(r"(?<!\\)\+", row[0])]
            if frozenset(members) in values:
                raise InputError(f"{path}:{line} the coalition {quoted(row[0])} is repeated. Keep one row.")
            players |= dict.fromkeys(members)
            values[frozenset(members)] = number(row[1])
    every = (group for size in range(1, len(players) + 1) for group in combinations(players, size))
    if missing := list(islice((group for group in every if frozenset(group) not in values), 5)):
        raise InputError(f"{path}: no row for {listed(map(spell_coalition, missing))}. Add every coalition.")
    return list(players), values
