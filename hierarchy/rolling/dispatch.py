"""One real-time step: from the plan and the measured powers to what every part does, and the next state."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence

from cases.schema.case import Case
from hierarchy.rolling.smoothing import ORDERS, balance
from hierarchy.rolling.state import States, by_part
from objectives.parts import modelled_parts
from objectives.parts.real_time import Moment, Response, Role


class Dispatcher:
    """Asks each part what it holds and how far it can move, and gives the error at each bus to those that can."""

    def __init__(self, case: Case, substeps: int) -> None:
        self.case, self.hours = case, case.time.step_h / substeps
        self.parts = {str(part): part for part in modelled_parts(case)}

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
        responses = {name: part.respond(states[name], moments[name]) for name, part in self.parts.items()}
        done: dict[str, float] = {}
        for bus, members in self.case.buses.items():
            here = {name: responses[name] for name, part in self.parts.items() if bus in part.buses}
            # While a supercapacitor recovers, errors must reach it (Li et al., 2022, section 3.3).
            order = [
                role
                for role in ORDERS[strategy]
                if role is not Role.DEFERRABLE or not set(members) & set(triggered)
            ]
            left_kw = self._balance(bus, here, order)
            for name, response in here.items():
                done |= _named(name, response.held)
            for name, response in here.items():
                if response.lever:
                    done |= _named(
                        name, self.parts[name].carry_out(response.lever.draw_kw, states[name], moments[name])
                    )
            done[f"{members[0]}.load.spilled_kw"] = max(left_kw, 0.0)
            done[f"{members[0]}.load.shed_kw"] += max(-left_kw, 0.0)
        did = by_part(done)
        return done, {
            name: part.state_after(states[name], {**moments[name].actual, **did[name]}, self.hours)
            for name, part in self.parts.items()
        }

    def _balance(self, bus: str, responses: Mapping[str, Response], order: Sequence[Role]) -> float:
        levers = defaultdict(list)
        for name, response in responses.items():
            if response.lever:
                levers[self.parts[name].role].append(response.lever)
        drawn_kw = sum(response.lever.draw_kw for response in responses.values() if response.lever)
        fed_kw = sum(response.feeds_kw.get(bus, 0.0) for response in responses.values())
        return balance(fed_kw - drawn_kw, levers, order)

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
        for member, own in sources.items():
            total_kw = sum(own.values())
            for name, available_kw in own.items():
                share = available_kw / total_kw if total_kw else 1 / len(own)
                actual[name]["available_kw"] = share * renewable_kw.get(member, total_kw)
        return {name: Moment(self.hours, planned[name], actual[name]) for name in self.parts}


def _named(part: str, values: Mapping[str, float]) -> dict[str, float]:
    return {f"{part}.{quantity}": value for quantity, value in values.items()}
