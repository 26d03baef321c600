"""A file's table, parsed once: its headings, its cells and the line of every row."""

import re
import unicodedata
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from io import BytesIO
from pathlib import Path

import numpy as np
import pandas as pd

from cases.errors import InputError, listed, quoted, suggestion
from cases.reading.formats import workbook
from cases.reading.grammar import UNIT_SUFFIX, fold, is_number, is_stamp
from cases.reading.tables.labels import Labels
from cases.reading.tables.numbers import parse_numbers, proven_marks, reads_either_way
from cases.reading.tables.outline import SAMPLE_LINES, SEPARATORS, Outline, find_outline, split
from cases.reading.units.spellings import UNIT_WORDS, find_unit
from cases.text import WESTERN, decode, find_encoding, read_bytes

NO_TABLE = "found no table"
MOST_MEGABYTES = 600
MOST_ROWS = 20_000_000
MOST_COLUMNS = 20_000
MOST_CELLS = 120_000_000
_LONGEST_LINE = 1_000_000
_PADDED_ID = re.compile(r"0\d{2,}")
_OTHER_CODE_PAGES = ("cp1250", "cp1251", "mac_roman", "cp850", "cp932", "gbk", "cp1253", "cp1254")


def read_tables(
    path: Path, *, encoding: str | None = None, decimal: str | None = None, headings: Collection[str] = ()
) -> dict[str, "Table"]:
    """The table of a text file, or of each sheet of a workbook that has one, by the sheet's name."""
    data = read_bytes(path, MOST_MEGABYTES)
    separators: tuple[str, ...] = SEPARATORS
    if workbook.is_workbook(data):
        sheets, separators = workbook.read_sheets(data, path), (workbook.SEPARATOR,)
    else:
        if data.count(b"\n") > MOST_ROWS:
            raise InputError(f"{path}: the limit is {MOST_ROWS:,} rows. Split the file.")
        encoding = encoding or find_encoding(data)
        sheets = {"": _records(decode(data, path, encoding))}
    del data
    tables = {}
    for name, lines in sheets.items():
        if max(map(len, lines), default=0) > _LONGEST_LINE:
            raise InputError(f"{path}: a line is longer than {_LONGEST_LINE:,} characters. Is this a table?")
        outline = find_outline(lines, separators, headings)
        if outline is None and not name and len(lines) < 1e6:  # Columns lined up with spaces.
            lines = [re.sub(r" {2,}", "\t", line.strip()) for line in lines]
            outline = find_outline(lines, ["\t"], headings)
        if outline:
            tables[name] = Table(
                f"{path}[{name}]" if name else str(path), lines, outline, decimal, encoding, bool(headings)
            )
    if not tables:
        wanted = f"a header with {quoted(next(iter(headings)))}" if headings else "rows with a date and a number"
        raise InputError(f"{path}: {NO_TABLE}. It needs {wanted}, separated by commas, semicolons or tabs.")
    return tables


def _records(text: str) -> list[str]:
    """A line each. A quoted cell that runs over several lines is joined into its first."""
    lines = text.split("\n")
    for index in [index for index, line in enumerate(lines) if line.count('"') % 2] if '"' in text else ():
        if lines[index].count('"') % 2 == 0:
            continue
        close = next(
            (end for end, line in enumerate(lines[index + 1 : index + 9], index + 1) if line.count('"') % 2), 0
        )
        if close and re.search(r'(^|[,;\t|])"[^"]*$', lines[index].replace('""', "")):
            lines[index : close + 1] = [" ".join(lines[index : close + 1])] + [""] * (close - index)
        else:
            lines[index] = lines[index].replace('"', "")
    return lines


class Table:
    """Columns of plain numbers are parsed with the file; the others stay text until they are asked for."""

    def __init__(
        self,
        source: str,
        lines: list[str],
        outline: Outline,
        decimal: str | None,
        encoding: str | None,
        as_text: bool,
    ) -> None:
        self.source, self.encoding, self.separator, self.decimal = source, encoding, outline.separator, decimal
        self.header = [unicodedata.normalize("NFC", name) for name in outline.header]
        self._margins = [
            split(line, self.separator) for line in lines[: outline.first] + lines[outline.end :] if line
        ]
        blank = f' \t\xa0"{self.separator}'
        kept = [
            n for n in range(outline.first, outline.end) if lines[n].strip(blank) and not lines[n].startswith("#")
        ]
        if not kept:
            raise InputError(f"{source}: there are no rows below the header. Add some.")
        self.lines = np.array(kept, dtype=np.int64) + 1
        body = [lines[number] for number in kept]
        width = max(len(self.header), max((line.count(self.separator) for line in body), default=0) + 1)
        if width > MOST_COLUMNS or width * len(body) > MOST_CELLS:
            raise InputError(
                f"{source}: the limits are {MOST_COLUMNS:,} columns and {MOST_CELLS:,} cells. Split the file."
            )
        stride = max(1, len(body) * width // (25 * SAMPLE_LINES))
        self.sample = [split(line, self.separator) for line in body[::stride]]
        self._cells = self._parse(body, width, as_text)
        self._labels: dict[int, Labels] = {}
        self._refuse_surplus_cells(width)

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
        if (surplus := self._cells[list(range(named, width))].notna().any(axis=1).to_numpy()).any():
            rows = [row for row in np.flatnonzero(surplus)[:50] if self.cell(row, named)[:1].isdigit()]
            if rows:
                raise InputError(
                    f"{self.at(rows[0])} the row has more cells than the {named} of the header. "
                    "If commas are decimal marks, separate the columns with semicolons."
                )

    @cached_property
    def _mark(self) -> str | None:
        """The decimal mark of the file as a whole, if its numbers or its kind settle that."""
        cells = {cell for row in self.sample for cell in row}
        marks = proven_marks(cells)
        if (
            not marks
            and self.separator in (",", workbook.SEPARATOR)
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
        return self._cells[column].dtype.kind not in "fiu"

    def numbers(self, column: int, rows: np.ndarray | slice = slice(None)) -> np.ndarray:
        """A column's values, with NaN where a cell holds no number."""
        if not self.is_text(column):
            values = self._cells[column].to_numpy(float)[rows]
        else:
            cells = self.text(column, rows)
            if unit := next(filter(None, (UNIT_SUFFIX.search(cell) for cell in cells[:20])), None):
                cells = np.array([cell.removesuffix(unit[0]) for cell in cells], dtype=object)
            values = parse_numbers(cells, self.decimal or self._mark_of(column, set(cells)))
        return np.where(np.isfinite(values), values, np.nan)

    def _mark_of(self, column: int, cells: set[str]) -> str:
        marks = proven_marks(cells)
        if len(marks) == 1 or (self._mark and not marks):
            return marks.pop() if marks else str(self._mark)
        doubtful = {cell for cell in cells if (proven_marks([cell]) == {","} if marks else reads_either_way(cell))}
        if not doubtful:
            return "."
        texts = self.text(column)
        row = next((row for row, cell in enumerate(texts) if cell in doubtful), 0)
        cause = (
            "has a decimal comma, but others have a point"
            if marks
            else "may have a decimal mark or a thousands mark"
        )
        raise InputError(f'{self.at(row, column)} {quoted(texts[row])} {cause}. Set decimal: "," or decimal: ".".')

    @cached_property
    def _indexes(self) -> list[dict[str, list[int]]]:
        indexes: list[dict[str, list[int]]] = [{}, {}, {}]
        for column, heading in enumerate(self.header):
            for index, spelt in zip(indexes, (heading, _squeezed(heading), _stem(heading)), strict=True):
                index.setdefault(spelt, []).append(column)
        return indexes

    @cached_property
    def labels(self) -> dict[str, str]:
        """What the title rows and the footer say for each label: after a colon, in the next cell, or below it."""
        labels: dict[str, str] = {}
        for row, below in zip(self._margins, [*self._margins[1:], []], strict=False):
            is_pair = sum(map(bool, row)) <= 2
            for column, cell in enumerate(row if row != self.header else ()):
                name, _, rest = cell.partition(":")
                beside = row[column + 1 : column + 2] if is_pair else below[column : column + 1]
                labels.setdefault(fold(name), rest.strip() or "".join(beside))
        return labels

    def label(self, pattern: str) -> str:
        """What is said for the first label that fits a pattern; empty if none does."""
        return next((said for name, said in self.labels.items() if re.fullmatch(pattern, name)), "")

    @cached_property
    def numeric(self) -> set[int]:
        """The columns with numbers in their first rows."""
        cells = ((column, cell) for row in self.sample[:50] for column, cell in enumerate(row[: len(self.header)]))
        return {column for column, cell in cells if is_number(cell)}

    @cached_property
    def unit_column(self) -> int | None:
        """The column that gives each row's unit."""
        return next(
            (column for column, name in enumerate(self.header) if re.fullmatch(UNIT_WORDS, fold(name))), None
        )

    def find(self, name: str) -> int | None:
        """The column with this heading: exactly, or in any case and spacing, or without its unit."""
        if self.encoding == WESTERN and not name.isascii() and name not in self.header:
            for code_page in _OTHER_CODE_PAGES:  # The name asked for settles the code page.
                with suppress(UnicodeError):
                    if (recoded := name.encode(code_page).decode(WESTERN)) in self.header:
                        return self.header.index(recoded)
        for spelt, index in zip((name.strip(), _squeezed(name), _squeezed(name)), self._indexes, strict=True):
            found = index.get(spelt, []) if spelt else []
            if len(found) > 1:
                raise InputError(
                    f"{self.source}: {quoted(name)} fits the columns "
                    f"{listed(quoted(self.header[c]) for c in found)}. "
                    "Give the whole heading, or rename one."
                )
            if found:
                return found[0]
        return None

    def column(self, name: str) -> int:
        """As `find`, but a column that is not there is an error."""
        if (found := self.find(name)) is None:
            raise InputError(
                f"{self.source}: no column {quoted(name)}. {suggestion(name, filter(None, self.header), 'columns')}"
            )
        return found


def _squeezed(heading: str) -> str:
    return fold(heading).replace(" ", "")


def _stem(heading: str) -> str:
    """A heading up to its unit."""
    stem = re.split(r" ?[(\[]", heading)[0]
    return _squeezed(re.sub(r"(?i)[ _]([a-z€$]+[ _]per[ _])?[kmg]?wh?$", "", stem) if find_unit(stem) else stem)
