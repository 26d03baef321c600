"""The Austrian EDA portal's report for an energy community: several quantities for each meter, side by side.

Labelled rows above the data give each column's meter, direction and quantity. A column of the "meter" MM has the
quality flags of the one before it. Every column keeps its position.
"""

import csv
import re
from collections import Counter
from dataclasses import dataclass, replace

from cases.errors import InputError
from cases.reading.accounting import LeftOut
from cases.reading.declared import BY_FACTOR, COMMUNITY_QUANTITIES, WHOLE, Declared, Direction, community_code
from cases.reading.formats.sheet import MOST_CELLS, SEPARATOR, Sheet, line_of, quality
from cases.reading.grammar import is_stamp
from cases.reading.words import fold

_MOST_ROWS_OF_LABELS = 40
_METERS_ROW = re.compile(rf'(?i)"?metering ?point ?id"?([;,\t{SEPARATOR}])')
_FLAGS, _TOTAL = "MM", "TOTAL"
_QUALITIES = {"L1": quality(False), "L2": quality(True), "L3": quality(True)}
_DIRECTIONS: dict[str, Direction] = {"CONSUMPTION": "import", "GENERATION": "export"}
_ZERO = re.compile(r"0([.,]0*)?")


@dataclass
class _Column:
    heading: str
    cells: list[str]
    meter: str = ""
    direction: Direction | None = None
    metercode: str = ""
    code: str = ""
    flags: list[str] | None = None
    declared: Declared | None = None


def adapted(sheet: Sheet, place: str) -> Sheet:
    """The sheet with a heading and a declaration for each column if it is such a report, and else as it is."""
    marks = [found[1] for line in sheet.lines[:_MOST_ROWS_OF_LABELS] if (found := _METERS_ROW.match(line))]
    if not marks:
        return sheet
    top = [_cells(line, marks[0]) for line in sheet.lines[:_MOST_ROWS_OF_LABELS]]
    first = next((index for index, row in enumerate(top) if is_stamp(row[0])), 0)
    labelled = {fold(row[0]).replace(" ", ""): row for row in top[:first]}
    if not {"meteringpointid", "energydirection", "metercode"} <= labelled.keys():
        return sheet
    rows = [_cells(line, marks[0]) for line in sheet.lines[first:]]
    width = max(map(len, [*rows, *labelled.values()]))
    if width * len(rows) > MOST_CELLS:
        raise InputError(f"{place}: the report spans more than {MOST_CELLS:,} cells. Download a shorter time.")
    for row in (*rows, *labelled.values()):
        row += [""] * (width - len(row))

    columns = _columns(labelled, rows)
    left_out = _declare_flows(columns)
    if any(label.startswith("spaltensumme") for label in labelled):
        left_out.append(LeftOut(1, "rows with the sum of each column"))
    lines = [line_of(["Time zone", "Europe/Vienna"]), line_of(column.heading for column in columns)]
    lines += [SEPARATOR.join(row) for row in zip(*(column.cells for column in columns), strict=True)]
    return replace(
        sheet,
        lines=lines,
        is_divided=True,
        header=1,
        numbers=[0, 0, *range(first + 1, first + 1 + len(rows))],
        declared={column.heading: column.declared for column in columns if column.declared},
        other_names=_other_names(columns),
        left_out=tuple(left_out),
    )


def _cells(line: str, separator: str) -> list[str]:
    if '"' in line and len(line) < csv.field_size_limit():
        line = line_of(next(csv.reader([line], delimiter=separator)))
        separator = SEPARATOR
    return [cell.strip() for cell in line.replace('"', "").split(separator)]


def _columns(labelled: dict[str, list[str]], rows: list[list[str]]) -> list[_Column]:
    """Each is declared as some other quantity, until `_declare_flows` has picked the flows."""
    stamps, *others = (list(cells) for cells in zip(*rows, strict=True))
    columns = [_Column("time", stamps)]
    uses: Counter[str] = Counter()
    for index, cells in enumerate(others, 1):
        meter, name = labelled["meteringpointid"][index], labelled["metercode"][index]
        if meter == _FLAGS:
            columns[-1].flags = [_QUALITIES.get(cell.upper(), "") for cell in cells]
            columns.append(_Column(f"{columns[-1].heading} quality", columns[-1].flags))
            continue
        heading = f"{meter} {name}".strip()
        uses[heading] += 1
        if heading and uses[heading] > 1:
            heading = f"{meter} #{uses[heading]} {name}"
        column = _Column(heading, cells, metercode=name)
        if meter.upper() == _TOTAL or not meter:
            column.declared = Declared(is_register=False, other_quantity="the sum of all meters")
        else:
            column.meter = meter
            column.direction = _DIRECTIONS.get(labelled["energydirection"][index].upper())
            column.code = community_code(name)
            quantity = COMMUNITY_QUANTITIES.get(column.code, name or "an unnamed quantity")
            column.declared = Declared(meter, is_register=False, other_quantity=quantity)
        columns.append(column)
    return columns


def _other_names(columns: list[_Column]) -> dict[str, str]:
    """A meter alone stands for its flow, and a Metercode for its column, where there is only one."""
    headings: dict[str, set[str]] = {}
    for column in columns:
        names = [column.metercode, column.metercode.partition("[")[0]]
        names += [f"{name} {column.meter}" for name in names]
        if column.declared and column.declared.direction:
            names.append(str(column.declared.meter))
        for name in filter(None, map(fold, names)):
            headings.setdefault(name, set()).add(column.heading)
    return {name: own.pop() for name, own in headings.items() if len(own) == 1}


def _declare_flows(columns: list[_Column]) -> list[LeftOut]:
    """Declare one flow for each meter and direction. One that no single column has is added at the right."""
    sources: dict[tuple[str, Direction], list[_Column]] = {}
    for column in columns:
        if column.direction and column.code in (WHOLE, BY_FACTOR):
            sources.setdefault((column.meter, column.direction), []).append(column)
    in_part = []
    for (meter, direction), own in sources.items():
        whole = [column for column in own if column.code == WHOLE]
        cells, flags = _flow(whole, [column for column in own if column.code == BY_FACTOR])
        declared = Declared(meter, direction, is_register=False)
        if same := [column for column in [*whole, *own] if column.cells == cells]:
            same[0].declared = declared
        else:
            heading = f"{meter} {direction} in the community [kWh]"
            columns += [_Column(heading, cells, declared=declared), _Column(f"{heading} quality", flags)]
        if whole and cells != _flow(whole, [])[0]:
            in_part.append(meter)
    with_flows = {meter for meter, _ in sources}
    without = list(dict.fromkeys(own.meter for own in columns if own.meter and own.meter not in with_flows))
    reasons = {
        "meters' energy beyond their participation factor": in_part,
        "meters for which the report has neither consumption nor generation": without,
    }
    return [LeftOut(len(meters), what, meters[0], is_harmless=False) for what, meters in reasons.items() if meters]


def _flow(whole: list[_Column], by_factor: list[_Column]) -> tuple[list[str], list[str]]:
    """The values and flags of the energy that takes part in the community.

    That is the part given by the participation factor wherever the report has it, and else all that was measured.
    A meter that is listed twice has each interval in one of its columns. Where they disagree, the cell names
    both values, which the reader refuses.
    """
    cells, flags = [], []
    for row in range(len([*whole, *by_factor][0].cells)):
        filled = [own for own in by_factor if own.cells[row]] or [own for own in whole if own.cells[row]]
        filled = [own for own in filled if not _ZERO.fullmatch(own.cells[row])] or filled[:1]
        cells.append(" or ".join(dict.fromkeys(own.cells[row] for own in filled)))
        flags.append(next((own.flags[row] for own in filled if own.flags), ""))
    return cells, flags
