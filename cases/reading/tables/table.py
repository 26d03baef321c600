"""A file's table, parsed once: its headings, its cells and the line of every row."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cached_property
from io import BytesIO

import numpy as np
import pandas as pd

from cases.errors import InputError, listed, quoted, suggestion
from cases.reading.accounting import LeftOut
from cases.reading.declared import Declared, declared_in
from cases.reading.formats.sheet import SEPARATOR, Sheet
from cases.reading.grammar import UNIT_SUFFIX, is_number, is_stamp
from cases.reading.measures import Unit
from cases.reading.tables.labels import Labels
from cases.reading.tables.margins import Margins
from cases.reading.tables.numbers import parse_numbers, proven_marks, reads_either_way
from cases.reading.tables.other_lines import has_content, other_lines
from cases.reading.tables.outline import SAMPLE_LINES, Outline, split
from cases.reading.units import find_unit
from cases.reading.words import fold

MOST_COLUMNS = 20_000
MOST_CELLS = 120_000_000
_PADDED_ID = re.compile(r"0\d{2,}")
_LONGEST_SHOWN = 160


def shown(line: str) -> str:
    """A line as it was read, for the end of a message."""
    text = line.strip().replace(SEPARATOR, " | ")
    return text if len(text) <= _LONGEST_SHOWN else text[: _LONGEST_SHOWN - 1] + "…"


def _may_have_a_unit(cell: str) -> bool:
    """A quick test that spares plain numbers the pattern for units."""
    return not cell[-1:].isdecimal() or "/" in cell


class Table:
    """Columns of plain numbers are parsed with the file; the others stay text until they are asked for."""

    def __init__(
        self,
        source: str,
        sheet: Sheet,
        outline: Outline,
        decimal: str | None,
        as_text: bool,
        read_again: Callable[[], list[str]],
    ) -> None:
        """The sheet's lines are too many to keep, so a message that shows one gets them by `read_again`."""
        lines, self._read_again = sheet.lines, read_again
        self.source, self.separator, self.decimal = source, outline.separator, decimal
        self.encoding, self.is_worksheet = sheet.encoding, sheet.is_worksheet
        self._other_names = sheet.other_names
        self.is_hidden, self._declared = sheet.is_hidden, sheet.declared
        self.headings, self.header = outline.headings, outline.headings.names
        self.columns = range(len(self.header))
        """Those that are its own, and not of a table beside it."""
        margins = (split(lines[index], self.separator) for index in outline.margins if lines[index])
        self.margins = Margins([row for row in margins if any(row)], outline.headings)
        kept = [n for run in outline.runs for n in run if has_content(lines[n]) and not lines[n].startswith("#")]
        if not kept:
            raise InputError(f"{source}: there are no rows below the header. Add some.")
        self._indexes = np.array(kept, dtype=np.int64)
        self.lines = self._indexes + 1 if sheet.numbers is None else np.array(sheet.numbers)[self._indexes]
        body = [lines[number] for number in kept]
        width = max(len(self.header), max((line.count(self.separator) for line in body), default=0) + 1)
        if width > MOST_COLUMNS or width * len(body) > MOST_CELLS:
            raise InputError(
                f"{source}: the limits are {MOST_COLUMNS:,} columns and {MOST_CELLS:,} cells. Split the file."
            )
        stride = max(1, len(body) * width // (25 * SAMPLE_LINES))
        self.sample = [split(line, self.separator) for line in body[::stride]]
        comments = [n for run in outline.runs for n in run if lines[n].startswith("#")]
        self.other_lines = tuple(other_lines(sheet, outline, comments, self.sample[len(self.sample) // 2]))
        """Its titles, headers, comments and footers."""
        self._not_in_the_sheet = sheet.left_out
        self.lines_in_file = 0
        """The lines with content of the whole file, once that has been read."""
        self._cells = self._parse(body, width, as_text)
        self._labels: dict[int, Labels] = {}
        with self.showing_lines():
            self._refuse_surplus_cells(width)

    def _share(self, other: "Table") -> None:
        """Take on another table's contents, but nothing that was worked out from them."""
        for name, value in vars(other).items():
            if not isinstance(getattr(Table, name, None), cached_property):
                setattr(self, name, value)
        self._labels = {}

    def part(self, columns: range) -> "Table":
        """The table in some of the columns, which keep their positions."""
        part = Table.__new__(Table)
        part._share(self)
        rows = self.is_filled(columns)
        part.columns, part.is_worksheet = columns, False
        part.lines, part._indexes = self.lines[rows], self._indexes[rows]
        part._cells = (
            self._cells.loc[rows, list(columns)].reindex(columns=range(columns.stop)).reset_index(drop=True)
        )
        part.headings = self.headings.within(columns)
        part.header = part.headings.names
        part.margins = self.margins.within(columns, part.headings)
        sample = ([""] * columns.start + row[columns.start : columns.stop] for row in self.sample)
        part.sample = [row for row in sample if any(row)]
        return part

    @property
    def parts(self) -> Sequence["Table"]:
        """The tables that its rows come from."""
        return [self]

    @property
    def left_out(self) -> tuple[LeftOut, ...]:
        """What the file's format leaves out, and the table's lines that are not its rows."""
        return (*self._not_in_the_sheet, *self.other_lines)

    @property
    def line_count(self) -> int:
        """Its rows and its other lines."""
        return len(self.lines) + sum(other.count for other in self.other_lines)

    def line_of(self, row: int) -> str:
        """Where a row is, for an account."""
        return f"line {self.lines[row]}"

    def is_filled(self, columns: Iterable[int]) -> np.ndarray:
        """For each row, whether it has anything in these columns."""
        return self._cells[list(columns)].notna().any(axis=1).to_numpy()

    def _parse(self, body: list[str], width: int, as_text: bool) -> pd.DataFrame:
        mark = None if as_text else self.decimal or self._mark
        dated = {column for row in self.sample[:20] for column, cell in enumerate(row[:16]) if is_stamp(cell)}
        dated |= {column for column, name in enumerate(self.header[:16]) if re.search("time|zeit", name.lower())}
        padded = {c for row in self.sample for c, cell in enumerate(row[:16]) if _PADDED_ID.fullmatch(cell)}
        try:
            return pd.read_csv(
                BytesIO("\n".join(body).encode(errors="replace")),
                sep=self.separator,
                names=range(width),
                index_col=False,
                dtype=dict.fromkeys(dated | padded, object) if mark and mark != self.separator else object,
                decimal=mark if mark and mark != self.separator else ".",
                keep_default_na=False,
                na_values=[""],
                skipinitialspace=True,
                skip_blank_lines=False,
                low_memory=False,
            ).pipe(self._whole)
        except (ValueError, OverflowError) as error:
            raise InputError(f"{self.source}: the rows cannot be read ({error}). Check the quotes.") from None

    def _whole(self, cells: pd.DataFrame) -> pd.DataFrame:
        if len(cells) != len(self.lines):
            raise ValueError("a quote is left open")
        return cells

    def _refuse_surplus_cells(self, width: int) -> None:
        named = len(self.header)
        if (surplus := self.is_filled(range(named, width))).any():
            rows = [row for row in np.flatnonzero(surplus)[:50] if self.cell(row, named)[:1].isdigit()]
            if rows:
                raise InputError(
                    f"{self.at(rows[0])} the row has more cells than the {named} of the header. "
                    "If commas are decimal marks, separate the columns with semicolons."
                )

    @cached_property
    def _mark(self) -> str | None:
        """The decimal mark of the file as a whole, if its numbers or its kind settle that."""
        cells = {
            UNIT_SUFFIX.sub("", cell) if _may_have_a_unit(cell) else cell for row in self.sample for cell in row
        }
        marks = proven_marks(cells)
        if (
            not marks
            and self.separator in (",", SEPARATOR)
            and not any("," in cell for cell in cells if reads_either_way(cell))
        ):
            return "."
        return marks.pop() if len(marks) == 1 else None

    def at(self, row: int | None, column: int | None = None) -> str:
        """`meter.csv:212 column "Load":`, for a message."""
        place = self.source if row is None else f"{self.source}:{self.lines[row]}"
        return (
            f"{place} column {quoted(self.header[column])}:" if column is not None else place + ":" * (row is None)
        )

    def with_its_line(self, message: str) -> str:
        """A message about this table, followed by the line that it names, or else by the first row."""
        if " reads: " in message or self.source not in message:
            return message
        named = re.search(rf"{re.escape(self.source)}:(\d+)", message)
        row = int(np.argmax(self.lines == int(named[1]))) if named else 0
        line = "".join(self._read_again()[self._indexes[row] :][:1])
        return f"{message} Line {self.lines[row]} reads: {shown(line)}"

    def is_named_in(self, message: str) -> bool:
        """Whether a message is about this table."""
        return self.source in message

    @contextmanager
    def showing_lines(self) -> Iterator[None]:
        """Within this, an error about the table shows the line as it was read."""
        try:
            yield
        except InputError as error:
            raise InputError(*map(self.with_its_line, error.problems)) from None
        except ValueError as error:
            if not self.is_named_in(str(error)):
                raise
            raise ValueError(self.with_its_line(str(error))) from None

    def row(self, row: int) -> list[str]:
        """The cells of one row as text."""
        return [self.cell(row, column) for column in range(len(self.header))]

    def sampled(self, column: int) -> list[str]:
        """A column's cells in the sample of rows."""
        return [row[column] for row in self.sample if column < len(row)]

    def coded(self, column: int) -> Labels:
        """A column as its distinct texts, and which of them each row has."""
        if column not in self._labels:
            self._labels[column] = Labels(self._cells[column])
        return self._labels[column]

    def text(self, column: int, rows: np.ndarray | slice = slice(None)) -> np.ndarray:
        """A column's cells as trimmed text."""
        labels = self.coded(column)
        return labels.texts[labels.codes[rows]]

    def rows_where(self, where: Mapping[str, Sequence[str]]) -> np.ndarray:
        """The rows that have one of the given values in each of some columns. A value may hold * as a wildcard."""
        conditions = []
        for name, wanted in where.items():
            column = self.column(name)
            conditions.append((column, wanted, self.coded(column).fitting(wanted)))
        conditions.sort(key=lambda condition: self.coded(condition[0]).count(condition[2]))
        rows = None
        for column, wanted, codes in conditions:
            labels = self.coded(column)
            rows = labels.rows(codes) if rows is None else rows[np.isin(labels.codes[rows], codes)]
            if not len(rows):
                hint = suggestion(wanted[0] if wanted else "", labels.texts[:200], "values")
                raise InputError(f"{self.at(None, column)} no row has {listed(map(quoted, wanted))}. {hint}")
        return np.arange(len(self.lines)) if rows is None else rows

    def cell(self, row: int, column: int) -> str:
        """One cell as text."""
        value = self._cells.iat[row, column]
        return "" if pd.isna(value) else str(value).strip()

    def is_text(self, column: int) -> bool:
        """Whether a column has more than plain numbers."""
        return column in self._with_text

    @cached_property
    def _with_text(self) -> set[int]:
        return {column for column, dtype in self._cells.dtypes.items() if dtype.kind not in "fiu"}

    def numbers(self, column: int, rows: np.ndarray | slice = slice(None)) -> np.ndarray:
        """A column's values, with NaN where a cell holds no number."""
        if not self.is_text(column):
            values = self._cells[column].to_numpy(float)[rows]
        else:
            cells = self.text(column, rows)
            if any(_may_have_a_unit(cell) and is_number(cell) for cell in self.coded(column).texts[:SAMPLE_LINES]):
                cells = np.array([UNIT_SUFFIX.sub("", cell) for cell in cells], dtype=object)
            values = parse_numbers(cells, self.decimal_mark(column, set(cells)))
        return np.where(np.isfinite(values), values, np.nan)

    def decimal_mark(self, column: int, cells: set[str]) -> str:
        """The one that is given, or that these cells of a column or else the whole file prove."""
        if self.decimal:
            return self.decimal
        marks = proven_marks(cells)
        if len(marks) == 1 or (self._mark and not marks):
            return marks.pop() if marks else str(self._mark)
        doubtful = {cell for cell in cells if (proven_marks([cell]) == {","} if marks else reads_either_way(cell))}
        if not doubtful:
            return "."
        texts = self.text(column)
        row = next((row for row, cell in enumerate(texts) if UNIT_SUFFIX.sub("", cell) in doubtful), 0)
        cause = (
            "has a decimal comma, but others have a point"
            if marks
            else "may have a decimal mark or a thousands mark"
        )
        raise InputError(f'{self.at(row, column)} {quoted(texts[row])} {cause}. Set decimal: "," or decimal: ".".')

    @cached_property
    def numeric(self) -> set[int]:
        """The columns with numbers."""
        found = set()
        for column in range(len(self.header)):
            if self.is_text(column):
                has_numbers = any(map(is_number, self.sampled(column)))
            else:
                has_numbers = self._cells[column].first_valid_index() is not None
            found |= {column} if has_numbers else set()
        return found

    @cached_property
    def text_columns(self) -> list[int]:
        """The columns with words and no numbers."""
        return [column for column in range(len(self.header)) if self.is_text(column) and column not in self.numeric]

    @cached_property
    def header_units(self) -> list[tuple[str, Unit]]:
        """Each unit that the header names anywhere, with a cell that does."""
        cells = dict.fromkeys(
            cell for row in (self.header, *self.headings.others) for cell in row if "w" in cell.lower()
        )
        by_unit = {find_unit(cell): cell for cell in cells}
        return [(cell, unit) for unit, cell in by_unit.items() if unit]

    def declared(self, column: int) -> Declared:
        """What the file declares about a column: by its format, in its heading, or in another header row."""
        heading = self.header[column]
        declared = self._declared.get(heading, Declared()).completed_by(declared_in(heading))
        for row in self.headings.others:
            if column < len(row):
                declared = declared.completed_by(declared_in(row[column]))
        return declared

    def find(self, name: str) -> int | None:
        """The column that a name means, if any."""
        name = self._other_names.get(fold(name), name)
        found = self.headings.find(name, self.source, self.encoding)
        return found if found is not None and found in self.columns else None

    def column(self, name: str) -> int:
        """As `find`, but a column that is not there is an error."""
        if (found := self.find(name)) is None:
            raise InputError(
                f"{self.source}: no column {quoted(name)}. {suggestion(name, filter(None, self.header), 'columns')}"
            )
        return found
