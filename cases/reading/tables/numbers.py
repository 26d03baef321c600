"""Numbers with either decimal mark, with or without thousands marks."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from cases.reading.grammar import NUMBER_CELL
from cases.reading.words import unaccented

_NOISE = re.compile(r"[€$£'’ \xa0\u202f]")
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_WELL_FORMED = {
    mark: re.compile(
        rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{other}]\d{{3}})+)(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][-+]?\d+)?"
    )
    for mark, other in (".,", ",.")
}
NO_VALUE = {
    "",
    "-",
    "--",
    "–",
    "—",
    "?",
    "na",
    "n/a",
    "n/e",
    "#n/a",
    "nan",
    "null",
    "none",
    "unknown",
    "unavailable",
}


def _bare(text: str) -> str:
    text = _NOISE.sub("", unaccented(text)).replace("−", "-")
    if text.startswith("(") and text.endswith(")"):
        return f"-{text[1:-1]}"
    return f"-{text[:-1]}" if text.endswith("-") else text


def proven_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks that some cell cannot be read without."""
    marks: set[str] = set()
    for text in map(_bare, filter(NUMBER_CELL.fullmatch, cells)):
        fits = {mark for mark, pattern in _WELL_FORMED.items() if pattern.fullmatch(text)}
        marks |= fits if len(fits) == 1 else set()
    return marks


def reads_either_way(text: str) -> bool:
    """Whether the mark in a number such as 1,234 could be decimal or could mark thousands."""
    return bool(_EITHER.fullmatch(_bare(text)))


def parse_numbers(cells: np.ndarray, mark: str) -> np.ndarray:
    """Floats, with NaN for cells that are not numbers under this decimal mark."""
    codes, distinct = pd.factorize(cells)
    other, pattern = "," if mark == "." else ".", _WELL_FORMED[mark]
    parsed = [
        float(t.replace(other, "").replace(mark, ".")) if pattern.fullmatch(t) else np.nan
        for t in map(_bare, distinct)
    ]
    return np.array(parsed, dtype=float)[codes]
