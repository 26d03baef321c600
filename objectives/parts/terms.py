"""What a block hands to the model that joins the blocks."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from objectives.parts.targets import Miss

Relation = Any
"""A Pyomo equation or inequality."""
Term = Any
"""A number, a Pyomo variable or a linear expression of variables."""
Indexed = Any
"""A Pyomo variable or expression with a term for each index."""
Reported = Mapping[Any, Any]
"""By quantity; or by (name, quantity) for a part that has several things to show, as a network has lines."""


@dataclass(frozen=True, slots=True)
class Terms:
    """The terms of one block that the balances, the objectives and the schedule use. A part gives those it has."""

    reported: Reported = field(default_factory=dict)
    """Its columns of the schedule."""

    # Sums over the horizon

    cost: Term = 0.0
    flexibility_kwh: Term = 0.0
    """Its share of the generation flexibility index, EGFI."""
    unserved_kwh: Term = 0.0
    emissions_kg: Term = 0.0
    trips: Term = 0.0
    """The journeys of a truck."""
    misses_kwh: Mapping[Miss, Term] = field(default_factory=dict)
    """How far a rolling-horizon plan misses each of the part's targets."""

    # A term per step

    injection_kw: Indexed | None = None
    """What it feeds into each of its buses, by bus and step."""
    reserve_kw: Indexed | None = None
    """The spinning reserve that it holds, or with a negative sign requires."""
    demand_kw: Indexed | None = None
    """Its share of the load curve, whose peak minus valley is DSFI."""
    import_kw: Indexed | None = None
    shared_kw: tuple[Indexed, Indexed] | None = None
    """What its meter receives from the community, and what it gives."""

    first_stage: Sequence[Indexed] = ()
    """The variables that are decided before the scenario is known, such as unit commitment."""
