"""The kinds of part whose steps depend on the steps before, and the state that they carry between steps."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Generic, TypeVar

from cases.horizon import Horizon
from objectives.inventory import Spec
from objectives.parts.base import Part
from objectives.schedule import Schedule


@dataclass(frozen=True)
class State:
    """What a part carries from one step to the next. A kind adds its own fields."""


OwnState = TypeVar("OwnState", bound=State)


class Intertemporal(Part[Spec]):
    """A kind with constraints between steps, so that one day's end matters to the next day.

    Most are `Stateful`. A truck is not: it may be between two stations, and no plan can start there.
    """

    @property
    def location(self) -> tuple[str, ...]:
        """The keys of its section in the case, under which a new start is written."""
        return "microgrids", self.member, "assets", self.name

    def carried_over(self) -> Spec | None:
        """Its section for the next day, if every plan for this day ends in the same state. Otherwise None."""
        return None

    @abstractmethod
    def carries_state(self, *, looks_ahead: bool) -> bool:
        """Whether settlement starts each day from the state that the previous day's schedule ended with."""


class Stateful(Intertemporal[Spec], Generic[Spec, OwnState]):
    """A kind that can start a plan from any state, such as a battery's state of charge."""

    @abstractmethod
    def initial_state(self) -> OwnState:
        """Its state before the first step."""

    @abstractmethod
    def starting_from(self, state: OwnState, expected: Mapping[str, Sequence[float]]) -> Spec:
        """Its section for a horizon that starts in this state. `expected` is what an earlier plan foresaw."""

    @abstractmethod
    def state_after(self, state: OwnState, did: Mapping[str, float], hours: float) -> OwnState:
        """Its state after a time with these quantities and inputs."""

    # Settlement

    def carries_state(self, *, looks_ahead: bool) -> bool:
        """With look-ahead it does, unless every day starts alike anyway."""
        return looks_ahead and self.carried_over() is not self.spec

    def start_values(self) -> Sequence[float] | None:
        """The values of the variables that its block lists in `Frame.starts`.

        None if its state at the start changes more of the block than those.
        """
        return None

    # Rolling horizon

    def state_on_a_new_step(self, state: OwnState, step: Horizon) -> OwnState:
        """Its state as a planning step begins, without what it counted within the previous one."""
        return state

    def state_on_a_new_day(self, state: OwnState) -> OwnState:
        """Its state without what counts for one day only."""
        return state

    def state_after_a_gap(self, state: OwnState, hours: float) -> OwnState:
        """Its state after a time for which nothing was planned."""
        return state

    def state_as_measured(self, state: OwnState, measured: Mapping[str, Any]) -> OwnState:
        """Its state with these fields measured, or as near to that as is physically possible."""
        return replace(state, **measured)

    def missed_targets(self, schedule: Schedule) -> list[str]:
        """A note for each of its targets that a plan does not meet."""
        return []
