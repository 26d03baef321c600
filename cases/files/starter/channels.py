"""A series that was found in a file, and the members that such series make up."""

from dataclasses import dataclass, field

from cases.files.starter.headings import Meaning
from cases.files.starter.qualifiers import Part
from cases.reading.keys import SeriesFile
from cases.reading.reader import Found

IMPORT, EXPORT, NET = "import_kw", "export_kw", "net_kw"


@dataclass(frozen=True)
class Channel:
    """One series of one member."""

    member: str
    role: Meaning | None
    source: SeriesFile
    label: str
    """The words that gave its role."""
    own_key: tuple[str, ...] = ("column",)
    """The key of `source` that tells it from the same series of other members."""
    meter: str = ""
    """The metering point, if the file states it."""
    part: Part | None = None
    is_balance: bool = False
    """Whether it is one direction less the other."""
    is_named: bool = True
    """False if the table names no member for it, so that it is called as the file."""

    @property
    def described(self) -> str:
        """For a note."""
        return f"{self.member} ({self.label})" if self.label else self.member


Read = tuple[Channel, Found]


@dataclass
class Member:
    """A member's series, by their key under `metered`."""

    name: str
    series: dict[str, Read] = field(default_factory=dict)
