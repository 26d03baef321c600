"""Every row and table of a file is used, or counted here under a reason that the user sees."""

from collections.abc import Iterable
from dataclasses import dataclass, replace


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

    def note(self, source: str) -> str:
        """As a note about a file."""
        first = f" The first: {self.first}." if self.first else ""
        return f"{source}: left out {self.count:,} {self.what}.{first}"


@dataclass(frozen=True)
class Account:
    """What became of a file when a series was read. Each line with content is a row used, or is counted once."""

    rows_used: int = 0
    left_out: tuple[LeftOut, ...] = ()


def merged(left_out: Iterable[LeftOut]) -> tuple[LeftOut, ...]:
    """One count for each reason that has any."""
    by_reason: dict[str, LeftOut] = {}
    for own in left_out:
        earlier = by_reason.get(own.what)
        by_reason[own.what] = replace(earlier, count=earlier.count + own.count) if earlier else own
    return tuple(own for own in by_reason.values() if own.count)
