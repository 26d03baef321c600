"""The rules that take a coalition oracle, by name."""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from typing import Any

from allocation.core import least_core, nucleolus, prenucleolus
from allocation.game import Oracle
from allocation.result import Allocation
from allocation.sampled import sampled_shapley
from allocation.satisfaction import equal_satisfaction
from allocation.shapley import shapley
from allocation.stable_shapley import stable_shapley

RULES: dict[str, Callable[..., Allocation]] = {
    "shapley": shapley,
    "sampled": sampled_shapley,
    "stable-shapley": stable_shapley,
    "nucleolus": nucleolus,
    "prenucleolus": prenucleolus,
    "least-core": least_core,
    "equal-satisfaction": equal_satisfaction,
}


@dataclass(frozen=True)
class Sampling:
    """The settings of `sampled_shapley`, for callers that pass them on."""

    budget: int | None = None
    precision: float | str | None = None
    seed: int = 0


def apply_rule(
    method: str, players: Iterable[Hashable], cost: Oracle, sampling: Sampling, profit: bool = False
) -> Allocation:
    """Apply a rule by its name."""
    more: dict[str, Any] = vars(sampling) if method in ("sampled", "stable-shapley") else {}
    return RULES[method](players, cost, profit=profit, **more)
