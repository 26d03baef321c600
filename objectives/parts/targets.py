"""What a rolling plan aims for, but gives up before it gives up load.

A block names by how much it misses a target as an expression in kWh, which is zero only if all its variables are.
"""

from enum import StrEnum

NOTICEABLE = 1e-4
"""A target that is missed by less than this, in kWh or °C, counts as met."""

WORSENED = "worsened_kwh"
"""The expression for what a block misses beyond what it would by staying as it is."""
WASTED = "wasted_kwh"
"""The expression for the energy that a block loses in taking power and giving it back."""


class Target(StrEnum):
    """The names of those expressions, from the most to the least important."""

    MOVED_LOAD = "unbalanced_kwh"
    CAR = "uncharged_kwh"
    BAND = "outside_kwh"
    FINAL_CHARGE = "short_kwh"
    NO_SURPLUS = "surplus_kwh"
