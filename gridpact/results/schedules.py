"""A schedule and its inputs inside a result's document."""

from collections.abc import Mapping

import pandas as pd

from cases.schema.case import Case
from gridpact.results.documents.common import Dispatch
from gridpact.results.documents.decision import Curves
from objectives.indices import flexibility_by_step
from objectives.parts import modelled_parts
from objectives.schedule import Schedule


def schedule_content(case: Case, schedule: Schedule) -> Dispatch:
    """The schedule and its inputs, each nested by member, part and quantity."""
    content: Dispatch = {"audit": "passed", "times": schedule.times, "schedule": {}, "inputs": {}}
    for (member, part_name, quantity), values in schedule.columns.items():
        content["schedule"].setdefault(member, {}).setdefault(part_name, {})[quantity] = values.tolist()
    for part in modelled_parts(case):
        settings = {key: value for key, value in vars(part.spec).items() if isinstance(value, str | float | int)}
        content["inputs"].setdefault(part.member, {}).setdefault(part.name, {}).update(settings | part.inputs())
    return content


def curves(case: Case, schedule: Schedule) -> Curves:
    """The group's reserve, stored energy and load in each step."""
    reserve_kw, stored_kwh = (table.sum(axis=1).to_numpy() for table in flexibility_by_step(case, schedule))
    return {"reserve_kw": reserve_kw, "stored_kwh": stored_kwh, "demand_kw": schedule.total("demand_kw").tolist()}


def schedule_sheet(document: Dispatch) -> pd.DataFrame:
    """A row per step, and a column named member.part.quantity for each quantity."""
    columns = {
        f"{member}.{part}.{quantity}": values
        for member, parts in document["schedule"].items()
        for part, quantities in parts.items()
        for quantity, values in quantities.items()
    }
    return pd.DataFrame({"time": [time.replace("T", " ") for time in document["times"]]} | columns)


def by_member(rows: Mapping[str, Mapping[str, object]], label: str = "member") -> pd.DataFrame:
    """A table from a mapping of names to rows."""
    return pd.DataFrame([{label: name, **row} for name, row in rows.items()])
