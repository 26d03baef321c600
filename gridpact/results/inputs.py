"""A series as it was read, and a checked case, as they are stored and shown."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from cases.reading.accounting import Account
from cases.reading.measures import Unit
from cases.schema.case import Case
from gridpact.output import charts
from gridpact.output.elements import Element, Table, Text, figure, significant, warnings, with_unit
from gridpact.results.base import Result, about
from gridpact.results.documents.inputs import CheckDocument, SeriesDocument
from gridpact.results.schedules import by_member

_ROWS_AT_EACH_END = 4


@dataclass(frozen=True, eq=False)
class ReadSeries(Result[SeriesDocument]):
    """A column of a file in kW, per kWh or in its own unit, by the start of each interval in UTC."""

    kind = "series"
    file: str
    values: pd.Series
    written_unit: Unit | None
    step_minutes: float
    zone: str | None
    notes: tuple[str, ...]
    account: Account = field(default_factory=Account)
    """The rows that were used, and all else in the file by the reason why it was not."""

    def _document(self) -> SeriesDocument:
        unit = self.written_unit
        times = np.datetime_as_string(self.values.index.tz_localize(None).to_numpy(), unit="s", timezone="UTC")
        return {
            **self._header(),
            "file": self.file,
            "column": self.values.name,
            "unit": unit.target if unit else None,
            "written_unit": unit.name if unit else None,
            "zone": self.zone,
            "step_minutes": int(self.step_minutes) if self.step_minutes.is_integer() else self.step_minutes,
            "notes": list(self.notes),
            "times": times.tolist(),
            "values": self.values.tolist(),
            "account": {
                "rows_used": self.account.rows_used,
                "left_out": [
                    {"count": own.count, "what": own.what, "first": own.first} for own in self.account.left_out
                ],
            },
        }

    @staticmethod
    def view(document: SeriesDocument) -> list[Element]:
        """How it was read, and its first and last values."""
        values, unit = np.array(document["values"]), document["unit"] or ""
        lead = (
            f"{document['column']} in {document['file']}: {len(values):,} steps of {document['step_minutes']:g} "
            "min."
        )
        facts = f"Unit in the file: {document['written_unit'] or 'none'}. Zone: {document['zone'] or 'none'}. "
        mean = significant(values.mean(), 6, np.abs(values).max())
        least, peak = significant(values.min(), 6), significant(values.max(), 6)
        facts += f"Least {least}, mean {mean}, peak {peak} {unit}".strip() + "."
        if unit == "kW":
            facts += f" Energy: {figure(values.sum() * document['step_minutes'] / 60, 3)} kWh."
        rows = [
            [time[:16].replace("T", " "), significant(value, 6)]
            for time, value in zip(document["times"], values, strict=True)
        ]
        if len(rows) > 2 * _ROWS_AT_EACH_END:
            rows[_ROWS_AT_EACH_END:-_ROWS_AT_EACH_END] = [["…", "…"]]
        table = Table("Values", ["Start (UTC)", with_unit("Value", unit)], rows)
        elements = [Text(lead, "lead"), Text(facts), *warnings(document), table]
        if account := document.get("account"):
            counts = [["rows used", f"{account['rows_used']:,}", ""]]
            counts += [
                [f"left out: {own['what']}", f"{own['count']:,}", own["first"]] for own in account["left_out"]
            ]
            elements.append(Table("The file", ["Content", "Count", "First"], counts))
        return elements

    @classmethod
    def page(cls, document: SeriesDocument) -> list[Element]:
        """The view, and the series drawn."""
        curve = charts.line(document["column"], document["times"], document["values"], charts.BLUE, shape="hv")
        return [*cls.view(document), charts.over_time("The series, in UTC", {document["unit"] or "": [curve]})]

    @staticmethod
    def sheets(document: SeriesDocument) -> dict[str, pd.DataFrame]:
        """A tidy table."""
        return {
            "series": pd.DataFrame(
                {"time": document["times"], with_unit("value", document["unit"] or ""): document["values"]}
            )
        }


@dataclass(frozen=True, eq=False)
class Check(Result[CheckDocument]):
    """A valid case, with a summary of each series."""

    kind = "check"
    case: Case
    series: pd.DataFrame
    notes: tuple[str, ...]

    def _document(self) -> CheckDocument:
        return {
            **self._header(),
            **about(self.case),
            "members": self.case.members,
            "series": self.series.to_dict("index"),
            "notes": list(self.notes),
        }

    @staticmethod
    def view(document: CheckDocument) -> list[Element]:
        """A row per series."""
        time = document["time"]
        lead = (
            f"{document['case']} is a valid case: {len(document['members'])} members, {time['steps']:,} steps of "
            f"{time['step_minutes']:g} min from {time['start'][:16].replace('T', ' ')}."
        )
        rows = [
            [
                name,
                row["source"],
                figure(row["energy_kwh"], 1),
                *(significant(row[key], 4, max(-row["least"], row["peak"])) for key in ("least", "mean", "peak")),
            ]
            for name, row in document["series"].items()
        ]
        header = ["Series", "Source", "kWh", "Least", "Mean", "Peak"]
        return [Text(lead, "lead"), *warnings(document), Table("Series", header, rows, name_columns=2)]

    @classmethod
    def page(cls, document: CheckDocument) -> list[Element]:
        """The view, and the energy of each power series."""
        energy = {
            name: row["energy_kwh"] for name, row in document["series"].items() if row["energy_kwh"] is not None
        }
        bars = charts.bars("Energy", energy.values(), range(len(energy)), charts.BLUE)
        return [*cls.view(document), charts.by_name("Energy over the horizon", list(energy), [bars], "kWh")]

    @staticmethod
    def sheets(document: CheckDocument) -> dict[str, pd.DataFrame]:
        """The summary."""
        return {"series": by_member(document["series"], "series")}
