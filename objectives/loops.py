"""Takes circulating power out of the flows on links. It costs nothing, so a solver may leave it in."""

from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

import numpy as np

from cases.schema.case import Case
from objectives.schedule import Key


def cancel_loops(case: Case, columns: dict[Key, np.ndarray]) -> None:
    """In each step, lower every loop of flows by its smallest, until none is left."""
    links = case.named_links
    for t in range(case.time.count if len(links) > 1 else 0):
        while True:
            sorter: TopologicalSorter[str] = TopologicalSorter()
            carrying = {}
            for name, link in links.items():
                if flow := columns["links", name, "flow_kw"][t]:
                    source, target = link.between if flow > 0 else link.between[::-1]
                    sorter.add(target, source)
                    carrying[source, target] = columns["links", name, "flow_kw"]
            try:
                sorter.prepare()
                break
            except CycleError as error:
                loop = [carrying[pair] for pair in pairwise(error.args[1])]
            least = min(abs(flows[t]) for flows in loop)
            for flows in loop:
                flows[t] -= np.sign(flows[t]) * least
