"""Expected power not served (EPNS) and curtailed (EPC), in closed form. Qu et al. (2021), eq. 23–29."""

import math
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any, Self

import numpy as np

from cases.parts.source import Source

SEGMENTS = 16
_erfc = np.vectorize(math.erfc, otypes=[float])


@dataclass(frozen=True)
class Forecast:
    """A normal forecast per step of a source that makes between zero and `top_kw`."""

    mean_kw: np.ndarray
    sd_kw: np.ndarray
    top_kw: float

    def _mass_and_moment(self, start: Any, end: Any) -> tuple[np.ndarray, np.ndarray]:
        """∫ f and ∫ x·f between two powers. With no variance, all mass is at the mean."""
        sd = np.maximum(self.sd_kw, 1e-100)
        low, high = (np.clip((edge - self.mean_kw) / sd, -40, 40) for edge in (start, np.maximum(start, end)))
        mass = (_erfc(-high / math.sqrt(2)) - _erfc(-low / math.sqrt(2))) / 2
        mass = np.where(self.sd_kw > 0, mass, (start <= self.mean_kw) & (self.mean_kw <= end))
        return mass, self.mean_kw * mass + self.sd_kw * (
            np.exp(-(low**2) / 2) - np.exp(-(high**2) / 2)
        ) / math.sqrt(2 * math.pi)

    def epns(self, planned_kw: Any, cvar_level: float = 0.0) -> np.ndarray:
        """The expected shortfall (eq. 26); with a level, its mean over the worst 1 − level of outcomes."""
        tail_kw = self.mean_kw + NormalDist().inv_cdf(1 - cvar_level) * self.sd_kw if cvar_level else np.inf
        mass, moment = self._mass_and_moment(0.0, np.minimum(planned_kw, tail_kw))
        return (planned_kw * mass - moment) / np.where(self.sd_kw > 0, 1 - cvar_level, 1)

    def epc(self, planned_kw: Any) -> np.ndarray:
        """The expected surplus (eq. 27)."""
        mass, moment = self._mass_and_moment(planned_kw, self.top_kw)
        return moment - planned_kw * mass


@dataclass(frozen=True)
class RiskCost:
    """What planning on an output costs per hour, and the confidence interval that the output must lie in."""

    forecast: Forecast
    source: Any
    least_kw: np.ndarray
    most_kw: np.ndarray

    @classmethod
    def of(cls, source: Source) -> Self:
        """The risk of a source that has a `risk` section."""
        risk, mean_kw = source.risk, source.power_kw
        assert risk is not None
        forecast = Forecast(mean_kw, risk.sd_share * mean_kw, math.inf if risk.max_kw is None else risk.max_kw)
        half_width_kw = NormalDist().inv_cdf((1 + risk.confidence) / 2) * forecast.sd_kw
        return cls(forecast, risk, *np.clip([mean_kw - half_width_kw, mean_kw + half_width_kw], 0, forecast.top_kw))

    def __call__(self, planned_kw: Any) -> np.ndarray:
        shortfall = np.maximum(self.source.shortfall_price, 0) * self.forecast.epns(
            planned_kw, self.source.cvar_level
        )
        return shortfall + self.source.curtailment_cost_per_kwh * self.forecast.epc(planned_kw)

    def knots_kw(self) -> np.ndarray:
        """The ends of equal segments across the interval, a row per end."""
        return np.linspace(self.least_kw, self.most_kw, SEGMENTS + 1)

    def error_per_h(self) -> np.ndarray:
        """A chord lies at most width² / 8 times the largest curvature above a convex curve."""
        prices = (
            np.maximum(self.source.shortfall_price, 0) / (1 - self.source.cvar_level)
            + self.source.curtailment_cost_per_kwh
        )
        curvature = prices / (np.maximum(self.forecast.sd_kw, 1e-100) * math.sqrt(2 * math.pi))
        return ((self.most_kw - self.least_kw) / SEGMENTS) ** 2 / 8 * curvature
