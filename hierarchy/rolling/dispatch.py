"""One real-time step: from the plan and the measured powers to what every part does, and the next state."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import replace

from cases.errors import InputError
from cases.schema.case import Case
from hierarchy.rolling.smoothing import ORDERS, Bus, balance
from objectives.parts import real_time_parts, stateful_parts
from objectives.parts.real_time import Moment, Response, Role
from objectives.states import States, by_part

_NO_KW = 1e-6


class Dispatcher:
    """Asks each part what it holds and how far it can move, and gives the error at each bus to those that can."""

    def __init__(self, case: Case, substeps: int) -> None:
        self.case, self.hours = case, case.time.step_h / substeps
        self.parts = {str(part): part for part in real_time_parts(case)}
        self.stateful = {str(part): part for part in stateful_parts(case)}

    def dispatch(
        self,
        planned: Mapping[str, float],
        states: States,
        load_kw: Mapping[str, float],
        renewable_kw: Mapping[str, float],
        strategy: str,
        triggered: Collection[str],
    ) -> tuple[dict[str, float], States]:
        """The set-points, and the states one real-time step later."""
        moments = self._moments(by_part(planned), load_kw, renewable_kw)
        done = self._carry_out(moments, states, strategy, triggered)
        did = by_part(done)
        return done, {
            name: part.state_after(states[name], {**moments[name].actual, **did[name]}, self.hours)
            for name, part in self.stateful.items()
        }

    def rehearse(self, planned: Mapping[str, float], states: States, *, is_over: bool) -> dict[str, float]:
        """The nearest set-points that the parts can hold for a whole step, if the forecasts come true."""
        moments = {
            name: replace(moment, hours=self.case.time.step_h, is_ahead=True, is_over=is_over)
            for name, moment in self._moments(by_part(planned), {}, {}).items()
        }
        return self._carry_out(moments, states, "day-ahead", ())

    def _carry_out(
        self, moments: Mapping[str, Moment], states: States, strategy: str, triggered: Collection[str]
    ) -> dict[str, float]:
        responses = {name: part.respond(states.get(name), moments[name]) for name, part in self.parts.items()}
        for part in self.parts.values():
            part.couple(responses)
        buses = {
            bus: self._bus(bus, responses, strategy, is_recovering=not set(members).isdisjoint(triggered))
            for bus, members in self.case.buses.items()
        }
        balance(buses, [response.tie for response in responses.values() if response.tie])
        done: dict[str, float] = {}
        for name, response in responses.items():
            done |= _named(name, response.held)
            if (moved_kw := response.moved_kw) is not None:
                done |= _named(name, self.parts[name].carry_out(moved_kw, states.get(name), moments[name]))
        for bus, members in self.case.buses.items():
            done[f"{members[0]}.load.spilled_kw"] = max(buses[bus].surplus_kw, 0.0)
            done[f"{members[0]}.load.shed_kw"] += max(-buses[bus].surplus_kw, 0.0)
        return done

    def _bus(self, bus: str, responses: Mapping[str, Response], strategy: str, *, is_recovering: bool) -> Bus:
        levers, surplus_kw = defaultdict(list), 0.0
        for name, response in responses.items():
            surplus_kw += response.feeds_kw.get(bus, 0.0)
            if response.lever and self.parts[name].bus == bus:
                levers[self.parts[name].role].append(response.lever)
                surplus_kw -= response.lever.draw_kw
        # While a supercapacitor recovers, errors must reach it (Li et al., 2022, section 3.3).
        order = [role for role in ORDERS[strategy] if role is not Role.DEFERRABLE or not is_recovering]
        return Bus(levers, order, surplus_kw)

    def _moments(
        self,
        planned: Mapping[str, dict[str, float]],
        load_kw: Mapping[str, float],
        renewable_kw: Mapping[str, float],
    ) -> dict[str, Moment]:
        """What is not measured is as forecast. A member's sources share its power as they do in the plan."""
        actual = {name: dict(planned[name]) for name in self.parts}
        sources: dict[str, dict[str, float]] = defaultdict(dict)
        for name, part in self.parts.items():
            if "forecast_kw" in planned[name]:
                actual[name]["assumed_kw"] = load_kw.get(part.member, planned[name]["forecast_kw"])
            if "available_kw" in planned[name]:
                sources[part.member][name] = planned[name]["available_kw"]
        for member, power_kw in renewable_kw.items():
            if power_kw and member not in sources:
                raise InputError(
                    f"renewable_kw is given for {member}, which has no source. Add one, or leave it out."
                )
        for member, own in sources.items():
            total_kw = sum(own.values())
            for name, available_kw in own.items():
                share = available_kw / total_kw if total_kw else 1 / len(own)
                actual[name]["available_kw"] = share * renewable_kw.get(member, total_kw)
        return {name: Moment(self.hours, planned[name], actual[name]) for name in self.parts}


def is_balanced(done: Mapping[str, float]) -> bool:
    """Whether set-points neither shed nor spill."""
    return all(value <= _NO_KW for name, value in done.items() if name.endswith((".shed_kw", ".spilled_kw")))


def _named(part: str, values: Mapping[str, float]) -> dict[str, float]:
    return {f"{part}.{quantity}": value for quantity, value in values.items()}
