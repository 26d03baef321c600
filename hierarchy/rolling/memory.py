"""What a controller keeps between calls, and in a saved file."""

import math
from dataclasses import dataclass, field

from cases.horizon import parse_moment
from objectives.states import FlatStates


@dataclass
class Memory:
    """All that a controller knows, in plain values."""

    state: FlatStates
    step: int = -1
    """The number of plans before the last one. Without `at`, that is the step that was last planned."""
    plan: dict[str, list[float]] = field(default_factory=dict)
    """The set-points from that step on, with the forecasts that they were made for."""
    triggered: list[str] = field(default_factory=list)
    substep: int = 0
    at: str | None = None
    """The start of that step, once a plan has been given a moment."""
    period: dict[str, float] = field(default_factory=dict)
    """What each meter has carried so far in a matching period of several steps, and at what prices."""

    @property
    def set_points(self) -> dict[str, float]:
        """The plan's first step."""
        return {name: values[0] for name, values in self.plan.items()}

    @property
    def planned_steps(self) -> int:
        """The length of the plan."""
        return len(next(iter(self.plan.values()), ()))

    def check(self) -> None:
        """Raise `ValueError` or `TypeError` unless it has the shape that a controller gives it."""
        state, plan, period = dict(self.state), dict(self.plan), dict(self.period)
        if (
            state != self.state
            or plan != self.plan
            or period != self.period
            or not all(isinstance(n, int) for n in (self.step, self.substep))
        ):
            raise TypeError("a value is of the wrong type")
        if any(not values or len(values) != self.planned_steps for values in plan.values()):
            raise ValueError("the series of its plan differ in length")
        numbers = [
            *(value for value in state.values() if value is not None),
            *(v for vs in plan.values() for v in vs),
            *period.values(),
        ]
        if not all(map(math.isfinite, numbers)):
            raise ValueError("a value is not a number")
        if self.at is not None:
            parse_moment(self.at)
