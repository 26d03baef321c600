"""The `uncertainty` section: how scenarios are drawn or read, and how a schedule is to use them."""

from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from cases.section import Amount, Number, Section, Share

MOST_SCENARIOS = 2000
Count = Annotated[int, Field(ge=1, le=MOST_SCENARIOS)]


class Uncertainty(Section):
    """Standard deviations are shares of the forecast. With `file`, the scenarios are the user's own."""

    method: Literal["expected", "two-stage"] = "expected"
    scenarios: Count = 20
    keep: Count | None = None
    seed: Annotated[int, Field(ge=0)] = 0
    file: str | None = None
    wind_shape: Annotated[Number, Field(ge=1, le=100)] = 4.0
    irradiance_sd: Annotated[Number, Field(ge=0, le=0.9)] = 0.2
    renewable_sd: Amount = 0.15
    load_sd: Amount = 0.05
    price_sd: Amount = 0.1
    correlation: Share = 0.8
    cvar_weight: Share = 0.0
    cvar_level: Annotated[Number, Field(ge=0, lt=1)] = 0.9

    def risk_adjusted(self, costs: np.ndarray, probabilities: np.ndarray) -> float:
        """The mean cost, mixed by `cvar_weight` with the mean of the worst tail."""
        return float(
            (1 - self.cvar_weight) * probabilities @ costs
            + self.cvar_weight * cvar(costs, probabilities, self.cvar_level)
        )


def cvar(costs: np.ndarray, probabilities: np.ndarray, level: float) -> float:
    """The mean of the dearest 1 − `level` of outcomes (Rockafellar and Uryasev, 2000)."""
    return float(min(edge + probabilities @ np.maximum(costs - edge, 0) / (1 - level) for edge in costs))


@dataclass(frozen=True)
class Scenario:
    """Series in place of the forecast's, by their keys, with the probability of this outcome."""

    chance: float
    """The probability. The name stays, as it is exported and is part of digests."""
    series: dict[tuple[str, ...], np.ndarray]
