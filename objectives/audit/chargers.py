"""The rules of a charger, stated afresh on arrays."""

import numpy as np

from cases.parts.charger import Charger
from objectives.audit.findings import Findings
from objectives.inventory import PartEntry


def check_charger(part: PartEntry[Charger], found: Findings) -> None:
    """Every EV gets what is due, unless that is only a target, and no power goes anywhere else."""
    lacks_kwh = serve_evs(part, found)
    if not found.case.is_rolling:
        found.equal(part, "the energy that a car needs", lacks_kwh, 0)


def serve_evs(part: PartEntry[Charger], found: Findings) -> np.ndarray:
    """Hand the power to the EVs in the order of their arrival. Gives what each lacks, at its last step."""
    charger, power = part.spec, found.schedule.of(part, "demand_kw")
    edges = charger.visits.edges_s(found.case.time)
    found.within(part, "the power limit", power, 0, charger.max_kw)
    left_kwh, lacks_kwh = found.step_h * power, np.zeros(len(power))
    for arrives, leaves, needs_kwh, pace_kw in charger.visits.between(edges[0], edges[-1]):
        most_kwh = charger.max_kw * np.diff(np.clip(edges, arrives, leaves)) / 3600
        before_kwh = needs_kwh * max(edges[0] - arrives, 0) / (leaves - arrives)
        after_kwh = min(pace_kw, charger.max_kw) * max(leaves - edges[-1], 0) / 3600
        due_kwh = np.clip(needs_kwh - before_kwh - after_kwh, 0, most_kwh.sum())
        so_far_kwh = np.minimum(np.cumsum(np.clip(left_kwh, 0, most_kwh)), due_kwh)
        left_kwh = left_kwh - np.diff(so_far_kwh, prepend=0)
        lacks_kwh[np.searchsorted(edges[1:-1], leaves)] += due_kwh - so_far_kwh[-1]
    found.equal(part, "drawing only what a car at the plug can take", left_kwh, 0)
    found.injections_kw[part.bus].append(-power)
    return lacks_kwh
