"""What every format is turned into."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from cases.errors import InputError
from cases.reading.accounting import LeftOut
from cases.reading.declared import Declared

SEPARATOR = "\x1f"
"""Between the cells of a format that has its own way of dividing them."""
MOST_CELLS = 20_000_000
MOST_TABLES = 2_000
MOST_DEPTH = 40


class NoReadingsError(InputError):
    """A sound file that has no table. In an archive, it is passed over."""


@dataclass(frozen=True)
class Sheet:
    """Lines that may hold a table."""

    lines: list[str]
    is_divided: bool = True
    """Whether `SEPARATOR` divides its cells. Otherwise the separator has to be found."""
    header: int | None = None
    """The index of its line of headings, if the format tells it."""
    numbers: Sequence[int] | None = None
    """The line or record of the file that each line stands for, if not simply counted."""
    encoding: str | None = None
    is_worksheet: bool = False
    is_hidden: bool = False
    declared: Mapping[str, Declared] = field(default_factory=dict)
    """What the format says about a column, by its heading."""
    other_names: Mapping[str, str] = field(default_factory=dict)
    """The heading that each further name of a column stands for. The names are folded, as by `fold`."""
    left_out: tuple[LeftOut, ...] = ()
    """What the file holds beside this sheet that is in no sheet."""


def quality(is_estimated: bool) -> str:
    """A cell of the column that tells the reader which values are estimates."""
    return "estimated" if is_estimated else "measured"


def line_of(cells: Iterable[object]) -> str:
    """The cells as one line."""
    return SEPARATOR.join(re.sub(r'[\r\n"\x1f\0]', " ", str(cell)) for cell in cells)
