"""What every part does in every step."""

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from objectives.inventory import PartEntry

Key = tuple[str, str, str]
FIRST_STAGE = ("on", "station")
"""The quantities that are decided before the scenario is known."""
LEVELS = ("member", "part", "quantity")


class Schedule:
    """A value per step for each (member, part, quantity). `frame` has them as a DataFrame."""

    def __init__(
        self, times: pd.DatetimeIndex, columns: Mapping[Key, np.ndarray], scenarios: Sequence["Schedule"] = ()
    ) -> None:
        self.times = times
        self.columns = dict(columns)
        self.scenarios = list(scenarios)
        """For a two-stage schedule, that of each scenario. The columns are then their mean."""

    def of(self, part: PartEntry, quantity: str) -> np.ndarray:
        """One quantity of one part."""
        return self.columns[part.member, part.name, quantity]

    def total(self, quantity: str) -> np.ndarray:
        """A quantity summed over all parts that have it."""
        found = (values for key, values in self.columns.items() if key[2] == quantity)
        return sum(found, np.zeros(len(self.times)))

    def first_steps(self, count: int) -> "Schedule":
        """Its start."""
        return Schedule(self.times[:count], {key: values[:count] for key, values in self.columns.items()})

    @cached_property
    def frame(self) -> pd.DataFrame:
        """A row per step; the columns have the levels member, part and quantity."""
        # Levels in the order of the case, with sorted codes: pandas otherwise warns at frame["farm", "battery"].
        keys = list(self.columns)
        codes, levels = zip(*(pd.factorize(pd.Series(names)) for names in zip(*keys, strict=True)), strict=True)
        order = np.lexsort(codes[::-1])
        columns = pd.MultiIndex(levels, [code[order] for code in codes], names=LEVELS)
        return pd.DataFrame(np.transpose([self.columns[keys[i]] for i in order]), self.times, columns)
