"""One case on many days."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from typing import Any

from cases.errors import InputError
from cases.files.loading import CaseLike, build_case, open_case
from cases.horizon import Horizon
from cases.reading.reader import FileReader
from cases.schema.case import Case


class Calendar:
    """Reads a case's series afresh for any day. Its files are parsed once."""

    def __init__(self, source: CaseLike) -> None:
        self.document = source.document if isinstance(source, Case) else open_case(source)
        self._changes = {"layers": source.layers} if isinstance(source, Case) else {}
        self._files = FileReader(self.document.folder)
        try:
            self._written = Horizon.model_validate(self.document.content["time"])
        except (ValueError, TypeError, KeyError):
            build_case(self.document, self._files)
            raise InputError(f"{self.document.source}: the case has no usable time section.") from None

    def case_on(self, day: date) -> Case:
        """The case for one day, from the time of day at which its own horizon starts."""
        first = self._written.first
        start = first.replace(
            year=day.year, month=day.month, day=day.day, tzinfo=None if self._written.zone else first.tzinfo
        )
        time = {"start": start.isoformat(), "step": self._written.step, "length": "1d", "zone": self._written.zone}
        return self.case_for(time)

    def case_for(self, time: Mapping[str, Any]) -> Case:
        """The case with another `time` section, and with its bands and files read for that."""
        document = replace(self.document, content=self.document.content | {"time": dict(time)})
        return build_case(document, self._files, self._written).model_copy(update=self._changes)
