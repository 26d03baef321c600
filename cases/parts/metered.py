"""A member that is known only by its meter."""

from typing import Annotated, Any, Self

import numpy as np
from pydantic import ValidationInfo, model_validator

from cases.section import Section
from cases.series.values import NetPower, Reading, not_negative

_IF_SIGNED = "If the series is signed, give it as net_kw. If it counts this direction as negative, set scale: -1."
Direction = Annotated[NetPower, not_negative(_IF_SIGNED)]
COUNTERFLOW = "counterflow_kw"


class Metered(Section):
    """Imports and exports as measured: as a series each, or as one that is positive for import."""

    import_kw: Direction | None = None
    export_kw: Direction | None = None
    net_kw: NetPower | None = None

    @model_validator(mode="wrap")
    @classmethod
    def _is_read_as_a_meter(cls, keys: Any, read: Any, info: ValidationInfo) -> Any:
        reading: Reading = info.context  # type: ignore[assignment]
        reading.is_meter = True
        try:
            meter = read(keys)
        finally:
            reading.is_meter = False
        if id(meter.net_kw) in reading.counterflows:
            return TwoWayMetered.extending(meter, counterflow_kw=reading.counterflows[id(meter.net_kw)][1])
        return meter

    @model_validator(mode="after")
    def _has_one_form(self) -> Self:
        if (self.net_kw is None) == (self.import_kw is None and self.export_kw is None):
            raise ValueError('give "import_kw", "export_kw" or both, or else only "net_kw".')
        return self

    @property
    def flows_kw(self) -> tuple[np.ndarray, np.ndarray]:
        """What the meter imports and exports. Both may be positive in one step."""
        if self.net_kw is not None:
            return np.maximum(self.net_kw, 0), np.maximum(-self.net_kw, 0)
        given = [series for series in (self.import_kw, self.export_kw) if series is not None]
        nothing = np.broadcast_to(0.0, len(given[0]))
        return nothing if self.import_kw is None else given[0], nothing if self.export_kw is None else given[-1]


class TwoWayMetered(Metered):
    """A signed meter that both imports and exports within some step. No case file has its further key."""

    counterflow_kw: NetPower
    """The mean power that flows in and out again within each step, and so is missing from `net_kw`."""

    @property
    def flows_kw(self) -> tuple[np.ndarray, np.ndarray]:
        """What the meter imports and exports, as though its readings had been split by sign and then averaged."""
        imports_kw, exports_kw = super().flows_kw
        return imports_kw + self.counterflow_kw, exports_kw + self.counterflow_kw
