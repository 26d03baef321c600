"""The five scenarios of Jafari et al. (2020), section 7.2."""

from dataclasses import replace

import numpy as np
import pandas as pd

from allocation.satisfaction import satisfaction
from cases.errors import listed
from cases.schema.case import Case
from hierarchy.layers import ac_check
from hierarchy.market.aims import Aim, Fair, Weighted
from hierarchy.market.least_cost import least_cost
from hierarchy.market.model import MarketModel, Point
from hierarchy.market.outcome import Outcome
from hierarchy.market.search import Found, Search, search
from hierarchy.solving.options import Options
from hierarchy.solving.workers import run_tasks
from objectives.audit import AuditError
from objectives.audit.market import Books, audit_market
from objectives.market.islanding import islanded
from objectives.market.pricing import Rule

_OTHERS = 1e-6
"""The weight of the others' profits in one owner's best, so that they lose nothing in vain."""
_NOISE = 1e-6
_MOST_UPDATES = 4


def run_market(given: Case, algorithm: str, seed: int, options: Options) -> Outcome:
    """Alone, best for each owner, best in total, the broker, and equal satisfaction."""
    case, notes = islanded(given)
    study = _Study(case, algorithm, seed, options)
    study.find_bests()
    fair, aim = study.find_fair()

    profits = study.model.profits(fair, "seller")
    ratios = np.clip(satisfaction(profits, aim.alone, aim.best), 0, 1)
    members = pd.DataFrame(
        {"alone": aim.alone, "best": np.maximum(aim.best, profits), "profit": profits, "ratio": ratios},
        pd.Index(case.members, name="member"),
    )
    if idle := members.index[aim.best == aim.alone].tolist():
        notes.append(f"No trade was found by which {listed(idle)} could gain, so that ratio counts as 100%.")
    if study.cut_short:
        notes.append(f"The time limit cut these searches short, at no known gap: {listed(study.cut_short)}.")
    return Outcome(
        case=case,
        alone=study.books(study.alone),
        best={member: study.books(study.best(owner)) for member, owner in study.owners.items()},
        total=study.books(study.best(study.total)),
        broker=study.books(study.brokered, "broker"),
        fair=study.books(fair),
        least_cost=study.books(study.cheapest),
        members=members,
        power_flow=study.power_flow(fair),
        algorithm=algorithm,
        notes=(*given.notes, *notes, *dict.fromkeys(study.notes)),
    )


class _Study:
    """Keeps every point that any search finds, as it may be the best of another scenario."""

    def __init__(self, case: Case, algorithm: str, seed: int, options: Options) -> None:
        self.algorithm, self.seed = algorithm, seed
        self.options = replace(options, cluster=None)
        closed = tuple(link.model_copy(update={"limit_kw": 0.0}) for link in case.links or ())
        self.model, self.apart = MarketModel(case), MarketModel(case.model_copy(update={"links": closed}))
        self.cheapest, self.notes = least_cost(self.model, options)
        self.alone, notes = least_cost(self.apart, options)
        self.notes += notes
        self.brokered = self.alone
        market, size = self.model.market, len(case.members)
        self.may_trade = np.abs(market.incidence.T) @ market.limit_kw > 0
        self.total = Weighted(np.ones(size))
        self.owners = {member: Weighted(np.eye(size)[i] + _OTHERS) for i, member in enumerate(case.members)}
        self.cut_short: list[str] = []
        self._points: list[Point] = []
        self._power_flows: dict[Point, ac_check.PowerFlow] = {}
        self._profits: list[np.ndarray] = []
        self._done, self._planned = 0, 5 + int(self.may_trade.sum())

    def find_bests(self) -> None:
        """The first four scenarios."""
        tasks = {"alone": Search(self.apart, self.total, "seller", self.alone, self.alone)}
        if self.may_trade.any():
            tasks["total"] = Search(self.model, self.total, "seller", self.cheapest, is_thorough=True)
            tasks["broker"] = Search(self.model, self.total, "broker", self.cheapest, is_thorough=True)
        tasks |= {
            f"best for {member}": Search(self.model, aim, "seller", self.cheapest, owner=i)
            for i, (member, aim) in enumerate(self.owners.items())
            if self.may_trade[i]
        }
        found = self._run(tasks)
        self._keep([self.alone, *found.pop("alone")])
        self.alone = self.best(self.total)
        brokered = [self.alone, *found.get("broker", ())]
        self.brokered = max(brokered, key=lambda point: self.model.profits(point, "broker").sum())
        self._keep([point for points in found.values() for point in points])

    def find_fair(self) -> tuple[Point, Fair]:
        """Equal satisfaction. If its search beats an owner's best, that is updated and the search goes on."""
        aim, starts = self._fairness(), [self.best(self.total), self.alone]
        if (aim.best == aim.alone).all():
            return self.alone, aim
        for _ in range(_MOST_UPDATES):
            tasks = {
                f"equal satisfaction ({self._done + number})": Search(self.model, aim, "seller", start, self.alone)
                for number, start in enumerate(starts)
            }
            self._keep([point for points in self._run(tasks).values() for point in points])
            before = aim
            aim = self._fairness()
            starts = [self.best(before)]
            if np.allclose(aim.best - aim.alone, before.best - before.alone, rtol=0.1 * aim.tolerance, atol=0):
                break
        return self.best(aim), aim

    def best(self, aim: Aim) -> Point:
        """The best point so far under the seller's rule."""
        return self._points[int(np.argmax([aim.merit(profits) for profits in self._profits]))]

    def books(self, point: Point, rule: Rule = "seller") -> Books:
        """The accounts of a point that passes the audit and the AC check."""
        if (found := self.power_flow(point)) and found.violations:
            raise AuditError(f"A schedule of the market failed its AC check: {found.violations[0]}.")
        return audit_market(self.model.case, point.schedule, rule, self.model.profits(point, rule))

    def power_flow(self, point: Point) -> ac_check.PowerFlow | None:
        """The AC check of a point, if the case has a network. Each point is checked once."""
        if self.model.case.network and point not in self._power_flows:
            self._power_flows[point] = ac_check.check(self.model.case, point.schedule)
        return self._power_flows.get(point)

    def _fairness(self) -> Fair:
        alone, best = self.model.profits(self.alone, "seller"), np.max(self._profits, axis=0)
        can_gain = self.may_trade & (best - alone > _NOISE * (1 + np.abs(alone) + np.abs(self.alone.costs)))
        return Fair(alone, np.where(can_gain, best, alone), self.model.case.market.ratio_tolerance)

    def _keep(self, points: list[Point]) -> None:
        self._points += points
        self._profits += [self.model.profits(point, "seller") for point in points]

    def _run(self, tasks: dict[str, Search]) -> dict[str, list[Point]]:
        seeds = {name: (self.seed, self._done + number) for number, name in enumerate(tasks)}

        def work(_: None, name: str) -> Found:
            return search(tasks[name], self.algorithm, seeds[name], self.options.seconds)

        found = {}
        self.options.tell("Searching the market", self._done, self._planned)
        for name, result in run_tasks(work, None, list(tasks), self.options):
            found[name] = result
            self._done += 1
            self.options.tell("Searching the market", self._done, max(self._done, self._planned))
        late = (name.partition(" (")[0] for name in tasks if found[name].cut_short)
        self.cut_short = list(dict.fromkeys([*self.cut_short, *late]))
        return {name: found[name].points for name in tasks}
