"""A column of labels, indexed so that picking one meter's rows costs no more than those rows."""

from collections.abc import Iterable
from fnmatch import fnmatchcase
from functools import cached_property

import numpy as np
import pandas as pd


class Labels:
    """The distinct `texts` of a column in order of appearance, and for each row the code of its text."""

    def __init__(self, cells: pd.Series) -> None:
        codes, distinct = pd.factorize(cells)
        texts = [f"{cell:.15g}" if isinstance(cell, float) else str(cell).strip() for cell in distinct.tolist()]
        merged, self.texts = pd.factorize(np.array(texts + [""] * bool((codes < 0).any()), dtype=object))
        self.codes = merged.astype(np.int32)[codes]

    @cached_property
    def _by_text(self) -> dict[str, list[int]]:
        codes: dict[str, list[int]] = {}
        for code, text in enumerate(self.texts):
            codes.setdefault(text.casefold(), []).append(code)
        for code, text in enumerate(self.texts):
            if text.isdigit():  # 7 finds 007, unless there is a 7.
                codes.setdefault(text.lstrip("0") or "0", [code])
        return codes

    @cached_property
    def _rows(self) -> list[np.ndarray]:
        return np.split(np.argsort(self.codes, kind="stable"), np.cumsum(np.bincount(self.codes))[:-1])

    def fitting(self, patterns: Iterable[str]) -> list[int]:
        """The codes of the texts that fit any of these, in any case, and with * and ? as wildcards."""
        codes: set[int] = set()
        for pattern in (pattern.strip().casefold() for pattern in patterns):
            if "*" in pattern or "?" in pattern:
                wild = pattern.replace("[", "[[]")
                codes.update(code for code, text in enumerate(self.texts) if fnmatchcase(text.casefold(), wild))
            else:
                codes.update(self._by_text.get(pattern, ()))
        return sorted(codes)

    def count(self, codes: list[int]) -> int:
        """How many rows have one of these codes."""
        return sum(len(self._rows[code]) for code in codes)

    def rows(self, codes: list[int]) -> np.ndarray:
        """The rows with one of these codes, in order."""
        return np.sort(np.concatenate([np.zeros(0, dtype=int), *(self._rows[code] for code in codes)]))
