"""What other keys would have come to, and how far each is from the fair bills."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cases.errors import InputError
from cases.parts.sharing import Key
from hierarchy.billing.meters.fairness import Fairness
from hierarchy.billing.meters.handout import Handout, hand_out
from hierarchy.billing.meters.readings import Readings, ratio

_NEEDS = {"static": "key_share", "priority": "priority"}
_PRICE_DIGITS = 4


@dataclass(frozen=True, eq=False)
class KeyComparison:
    """The key that was applied comes first."""

    keys: pd.DataFrame
    """Per key: shared energy, cost, saving, and as `distance` the money that must move to make its bills fair."""
    bills: pd.DataFrame
    """Per member and key, what it pays at the community's price."""
    fair: pd.DataFrame
    """The same, if that key's saving is split fairly."""
    assumed_price_per_kwh: float | None
    """What receivers pay givers, if the case does not say. A key alone would give the givers nothing."""
    notes: tuple[str, ...]


def compare_keys(applied: Handout, fairness: Fairness) -> KeyComparison:
    """Every key that the case has the data for."""
    readings = applied.readings
    usual = [
        Key(),
        Key(type="static"),
        Key(type="static", rounds="all"),
        Key(type="priority"),
        Key(type="best-static"),
    ]
    price = _middle_price(readings) if readings.sharing.price_per_kwh is None else None
    rows, bills, fair, notes = {}, {}, {}, []
    for name, key in {str(key): key for key in (applied.key, readings.sharing.key, *usual)}.items():
        try:
            handout = applied if key == applied.key else _if_possible(readings, key)
        except InputError as error:
            notes.append(f"The {key.type} key is not compared: {error}")
            continue
        members = fairness.billed(handout)
        passed_on = (price or 0.0) * (members["received_kwh"] - members["given_kwh"])
        bills[name], fair[name] = handout.at_own_price.reindex(members.index) + passed_on, members["fair"]
        distance = (bills[name] - fair[name]).abs().sum() / 2
        rows[name] = (members["received_kwh"].sum(), handout.cost, handout.saving, distance)
        notes += handout.notes
    keys = pd.DataFrame.from_dict(rows, orient="index", columns=["shared_kwh", "cost", "saving", "distance"])
    return KeyComparison(keys.rename_axis("key"), pd.DataFrame(bills), pd.DataFrame(fair), price, tuple(notes))


def _if_possible(readings: Readings, key: Key) -> Handout:
    needed = _NEEDS.get(key.type)
    if needed and all(getattr(member, needed) is None for member in readings.case.microgrids.values()):
        raise InputError(f"no member has a {needed}.")
    return hand_out(readings, key)


def _middle_price(readings: Readings) -> float:
    """The price at which the givers together get half of what pro-rata saves."""
    handout = hand_out(readings, Key())
    given_part = ratio(readings.by_period(handout.given_kwh), readings.to_share_kwh[1])
    forgone, shared_kwh = float(np.sum(given_part * readings.worth[1])), float(handout.given_kwh.sum())
    return round((forgone + handout.saving / 2) / shared_kwh, _PRICE_DIGITS) if shared_kwh else 0.0
