"""What the document of a range of bills holds. The energy of single intervals stays out of it."""

import numpy as np
import pandas as pd

from cases.horizon import DAY, Horizon
from gridpact.results.base import about
from gridpact.results.documents.bills import (
    AnyComparison,
    BillsDocument,
    Estimates,
    KeysCompared,
    Profile,
    StatementRecord,
)
from gridpact.results.documents.common import Header
from gridpact.results.file_names import file_names
from hierarchy.billing.meters.bills import Bills
from hierarchy.billing.meters.comparison import KeyComparison

KWH_DIGITS = 6
_MOST_HOURS_BY_CLOCK, _MOST_STEPS_DRAWN, _MOST_HOURS_BY_DAY = 49, 100, 93 * 24 + 1


def content(header: Header, bills: Bills) -> BillsDocument:
    """The group's figures, each member's, and all that its statement shows."""
    case, sharing = bills.case, bills.handout.readings.sharing
    days = np.asarray(case.time.times.strftime("%Y-%m-%d"))
    unit, labels, starts = _bars(case.time)
    members, amounts = bills.members.to_dict("index"), bills.amounts.to_dict("index")
    energies = _energies(bills, starts)
    statements: dict[str, StatementRecord] = {}
    for name, file in file_names(case.members).items():
        figures, is_estimated = _estimated(bills, name)
        members[name] |= figures
        joins, leaves = case.microgrids[name].joins, case.microgrids[name].leaves
        statements[name] = {
            "file": file,
            "joins": str(joins) if joins else None,
            "leaves": str(leaves) if leaves else None,
            "amounts": amounts[name],
            "estimated_days": sorted(set(days[is_estimated])),
            "estimated_bars": np.flatnonzero(np.logical_or.reduceat(is_estimated, starts)).tolist(),
            "profile": energies[name],
        }
    last_moment = case.time.end - pd.Timedelta(seconds=1)
    compared: AnyComparison = {}
    if bills.comparison:
        compared["comparison"] = _comparison(bills.comparison)
    return {
        **header,
        **about(case),
        "from": days[0],
        "to": last_moment.date(),
        "end": case.time.end,
        "key": bills.key.model_dump(),
        "key_name": str(bills.key),
        "terms": "fee" if sharing.reward_per_kwh is None else "reward",
        "has_price": sharing.price_per_kwh is not None,
        "cost": bills.cost,
        "saving": bills.saving,
        "shared_kwh": bills.shared_kwh,
        "key_shares": bills.key_shares,
        "members": members,
        **compared,
        "notes": list(bills.notes),
        "profile": {"by": unit, "starts": labels},
        "statements": statements,
    }


def _bars(time: Horizon) -> tuple[str, pd.Index, np.ndarray]:
    """What a bar of a chart stands for, and the label and the first step of each."""
    wall = time.times.tz_localize(None)
    if time.step > DAY:
        unit, form, groups = "interval", "%Y-%m-%d", np.arange(time.count)
    elif time.hours > _MOST_HOURS_BY_DAY:
        unit, form, groups = "month", "%Y-%m", time.months
    elif time.hours > _MOST_HOURS_BY_CLOCK or time.step == DAY:
        unit, form, groups = "day", "%Y-%m-%d", np.maximum.accumulate(wall.normalize().to_numpy())
    elif time.count > _MOST_STEPS_DRAWN:
        unit, form, groups = "hour", "%Y-%m-%d %H:%M", time.periods(pd.Timedelta(hours=1))
    else:
        unit, form, groups = "interval", "%Y-%m-%d %H:%M", np.arange(time.count)
    starts = np.unique(groups, return_index=True)[1]
    return unit, wall[starts].strftime(form), starts


def _energies(bills: Bills, starts: np.ndarray) -> dict[str, Profile]:
    readings = bills.handout.readings
    by_step = (readings.import_kwh, readings.export_kwh, bills.handout.received_kwh, bills.handout.given_kwh)
    imports, exports, received, given = (
        np.add.reduceat(kwh, starts, axis=1).round(KWH_DIGITS).tolist() for kwh in by_step
    )
    return {
        name: Profile(
            import_kwh=imports[row], export_kwh=exports[row], received_kwh=received[row], given_kwh=given[row]
        )
        for row, name in enumerate(readings.members)
    }


def _estimated(bills: Bills, name: str) -> tuple[Estimates, np.ndarray]:
    """How much of a member's readings was filled in, and in which steps."""
    case, member = bills.case, bills.case.microgrids[name]
    metered, masks = member.metered, np.zeros((2, case.time.count), dtype=bool)
    assert metered is not None
    for row, own in enumerate((metered.import_kw, metered.export_kw)):
        series = metered.net_kw if own is None else own
        if series is not None and (filled := case.estimated(series)) is not None:
            masks[row] = filled & member.takes_part(case.time)
    imports, exports = (kw[mask].sum() * case.time.step_h for kw, mask in zip(metered.flows_kw, masks, strict=True))
    either = masks[0] | masks[1]
    hours = either.sum() * case.time.step_h
    return {"estimated_hours": hours, "estimated_import_kwh": imports, "estimated_export_kwh": exports}, either


def _comparison(comparison: KeyComparison) -> KeysCompared:
    keys, applied = {}, comparison.bills.iloc[:, 0]
    for key, row in comparison.keys.to_dict("index").items():
        bill, fair = comparison.bills[key], comparison.fair[key]
        columns = {"bill": bill, "fair": fair, "gain_on_applied": applied - bill, "gain_on_fair": fair - bill}
        keys[key] = row | {"members": pd.DataFrame(columns).to_dict("index")}
    return {"assumed_price_per_kwh": comparison.assumed_price_per_kwh, "keys": keys}
