"""A charger, and the electric vehicles (EVs) that come to it."""

from typing import Literal, Self

from pydantic import ValidationInfo, model_validator

from cases.parts.places import Placed
from cases.section import Amount
from cases.series.values import Reading
from cases.series.visits import HOUR_S, CarVisits

_ROUNDING_KWH = 1e-6


class Charger(Placed):
    """One plug. Each EV must get its energy between its arrival and its departure."""

    type: Literal["charger"]
    max_kw: Amount
    visits: CarVisits

    @model_validator(mode="after")
    def _notes_what_is_out_of_reach(self, info: ValidationInfo) -> Self:
        reading: Reading = info.context  # type: ignore[assignment]
        for visit in self.visits.within:
            most_kwh = self.max_kw * (visit.leaves_s - visit.arrives_s) / HOUR_S
            if reading.horizon and visit.needs_kwh > most_kwh + _ROUNDING_KWH:
                reading.notes.append(
                    f"The car that arrives at {self.visits.label(visit.arrives_s, reading.horizon)} needs "
                    f"{visit.needs_kwh:g} kWh, but its charger of {self.max_kw:g} kW can give only "
                    f"{most_kwh:.4g} kWh before it leaves. It gets full power."
                )
        return self
