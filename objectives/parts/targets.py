"""The soft constraints of a rolling-horizon plan: targets that it gives up before it sheds load."""

from enum import StrEnum

NOTICEABLE = 1e-4
"""A target that is missed by less than this, in kWh or °C, counts as met."""


class Miss(StrEnum):
    """A way to fall short, in kWh. A block's term for a target is zero only if all of that term's variables are."""

    MOVED_LOAD = "unbalanced_kwh"
    """Load that demand response moved earlier in the day, and that is not made up."""
    EV = "uncharged_kwh"
    BAND = "outside_kwh"
    """How far a state of charge or a temperature lies outside its band."""
    FINAL_CHARGE = "short_kwh"
    """How far a battery ends below its final state of charge."""
    SURPLUS = "surplus_kwh"
    """How far it ends above that."""
    WORSENED = "worsened_kwh"
    """No target: what a part misses beyond what it would by staying as it is."""
    WASTED = "wasted_kwh"
    """No target: the energy that a battery loses in charging and discharging."""


TARGETS = (Miss.MOVED_LOAD, Miss.EV, Miss.BAND, Miss.FINAL_CHARGE, Miss.SURPLUS)
"""From the most to the least important."""
