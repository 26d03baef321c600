"""A member that is known only by its meter."""

from typing import Annotated, Any, Self

import numpy as np
from pydantic import ValidationInfo, model_validator

from cases.section import Section
from cases.series.values import NetPower, Reading, not_negative

_IF_SIGNED = "If the series is signed, give it as net_kw. If it counts this direction as negative, set scale: -1."
Direction = Annotated[NetPower, not_negative(_IF_SIGNED)]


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
            return read(keys)
        finally:
            reading.is_meter = False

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
