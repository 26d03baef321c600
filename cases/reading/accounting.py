"""Every row and table of a file is used, or counted here under a reason that the user sees."""

from dataclasses import dataclass


@dataclass(frozen=True)
class LeftOut:
    """Some of a file that no series uses."""

    count: int
    what: str
    """What is counted and why it is left out, in the plural: "rows that are the sum of others"."""
    first: str = ""
    """Where the first of them is: "line 12", or the name of a sheet."""
    is_harmless: bool = True
    """Whether it is sure that no value of the series is among them. If not, a case gets a note."""
