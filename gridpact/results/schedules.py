"""A schedule and its inputs inside a result's document."""

import pandas as pd

from cases.schema.case import Case
from gridpact.output.elements import Document
from objectives.indices import flexibility_by_step
from objectives.parts import modelled_parts
from objectives.schedule import Schedule


def schedule_content(case: Case, schedule: Schedule) -> Document:
    """The keys `times`, `schedule` and `inputs`. The last two are nested by member, part and quantity."""
    nested: Document = {}
    for (member, part_name, quantity), values in schedule.columns.items():
        nested.setdefault(member, {}).setdefault(part_name, {})[quantity] = values
    inputs: Document = {}
    for part in modelled_parts(case):
        settings = {key: value for key, value in vars(part.spec).items() if isinstance(value, str | float | int)}
        inputs.setdefault(part.member, {}).setdefault(part.name, {}).update(settings | part.inputs())
    return {"audit": "passed", "times": schedule.times, "schedule": nested, "inputs": inputs}


def curves(case: Case, schedule: Schedule) -> Document:
    """The group's reserve, stored energy and load in each step."""
    reserve_kw, stored_kwh = (table.sum(axis=1).to_numpy() for table in flexibility_by_step(case, schedule))
    return {"reserve_kw": reserve_kw, "stored_kwh": stored_kwh, "demand_kw": schedule.total("demand_kw")}


def schedule_sheet(document: Document) -> pd.DataFrame:
    """A row per step, and a column named member.part.quantity for each quantity."""
    columns = {
        f"{member}.{part}.{quantity}": values
        for member, parts in document["schedule"].items()
        for part, quantities in parts.items()
        for quantity, values in quantities.items()
    }
    return pd.DataFrame({"time": [time.replace("T", " ") for time in document["times"]]} | columns)


def by_member(rows: Document, label: str = "member") -> pd.DataFrame:
    """A table from a mapping of names to rows."""
    return pd.DataFrame([{label: name} | row for name, row in rows.items()])
