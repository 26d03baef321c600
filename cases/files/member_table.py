"""Members that differ only in a few values: a template, and a table with a row for each."""

import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, Literal

import numpy as np
from pydantic import Field, ValidationError

from cases.errors import InputError, quoted, suggestion
from cases.files.document import CaseDocument, KeyPath
from cases.files.member_rows import named_rows
from cases.files.problems import describe
from cases.reading.tables.finding import choose_table, read_tables
from cases.reading.words import fold
from cases.section import Section
from cases.text import WESTERN

KEY = "microgrid_table"
_PLACEHOLDER = re.compile(r"\$(?:\{([^}]*)\}|(\w+))")
_MOST_VALUES = 2_000_000
_EMPTY = object()


class MemberTable(Section):
    """In the template, `$column` stands for a row's value. An asset or key with an empty cell is left out."""

    template: dict[str, Any]
    file: str | None = None
    rows: list[dict[str, Any]] = Field(default_factory=list)
    name: str = "name"
    """The column with the members' names."""
    decimal: Literal[".", ","] | None = None
    dates: Literal["day-first", "month-first"] | None = None
    sheet: str | None = None
    encoding: str | None = None


def expand(document: CaseDocument) -> CaseDocument:
    """The document with the table's members added to its microgrids."""
    content = dict(document.content)
    given = CaseDocument({KEY: content.pop(KEY)}, document.source, lines=document.lines)
    try:
        table = _Holder.model_validate(given.content).microgrid_table
    except ValidationError as error:
        raise InputError(*describe(error, given, _Holder)) from None
    rows = [(document.place((KEY, "rows", index)), row) for index, row in enumerate(table.rows)]
    rows += _file_rows(document, table) if table.file else []
    template_lines = {path[2:]: line for path, line in document.lines.items() if path[:2] == (KEY, "template")}
    if len(rows) * len(template_lines) > _MOST_VALUES:
        raise InputError(
            f"{document.place((KEY,))}: it expands to more than {_MOST_VALUES:,} values. Use series files."
        )

    members = dict(content["microgrids"]) if isinstance(content.get("microgrids"), Mapping) else {}
    lines, problems = dict(document.lines), list(document.problems)
    columns = {fold(column) for _, row in rows for column in row}
    for place, row in rows:
        cells = dict.fromkeys(columns) | {fold(column): value for column, value in row.items()}
        name = cells.get(fold(table.name))
        if name in (None, "") or str(name) in members:
            cause = f"the name {quoted(name)} is taken" if name else f"the row has no {quoted(table.name)}"
            problems.append(f"{place}: {cause}. Give each member a name of its own.")
            continue
        members[str(name)] = _rewired(_filled(table.template, cells, (), document), table.template)
        lines |= {("microgrids", str(name), *path): line for path, line in template_lines.items()}
    content["microgrids"] = members
    return CaseDocument(content, document.source, document.folder, lines, problems, document.notes)


class _Holder(Section):
    microgrid_table: MemberTable


def _file_rows(document: CaseDocument, spec: MemberTable) -> list[tuple[str, dict[str, Any]]]:
    path = document.folder / str(spec.file).replace("\\", "/")
    tables = read_tables(path, encoding=spec.encoding, decimal=spec.decimal, headings=[fold(spec.name)])
    table = choose_table(tables, path, spec.sheet, None)
    dated = [fold(str(spec.template.get(key))) for key in ("joins", "leaves")]
    names = [fold(heading) for heading in table.header].index(fold(spec.name))
    with table.showing_lines():
        rows = named_rows(table, names, spec.dates, dated)
    foreign = [name for name in table.text(names) if not name.isascii()]
    if foreign and table.encoding == WESTERN and not spec.encoding:
        document.notes.append(f"{path} is read as {WESTERN}. If {quoted(foreign[0])} looks wrong, set encoding:.")
    return [(table.at(row), cells) for row, cells in rows.items()]


def _filled(template: Any, cells: Mapping[str, Any], path: KeyPath, document: CaseDocument) -> Any:
    if isinstance(template, Mapping):
        filled = {key: _filled(value, cells, (*path, key), document) for key, value in template.items()}
        needs = all if path == ("metered",) else any  # A meter may have only one direction.
        if filled and path not in ((), ("assets",)) and needs(value is _EMPTY for value in filled.values()):
            return _EMPTY
        return {key: value for key, value in filled.items() if value is not _EMPTY}
    if isinstance(template, list) and all(isinstance(entry, Mapping) for entry in template):
        entries = (_filled(entry, cells, (*path, number), document) for number, entry in enumerate(template))
        return [entry for entry in entries if entry is not _EMPTY]
    if not isinstance(template, str):
        return template

    def cell(match: re.Match[str]) -> Any:
        if (column := fold(match[1] or match[2] or "")) not in cells:
            hint = suggestion(column, sorted(cells), "columns")
            raise InputError(
                f"{document.place((KEY, 'template', *path))}: the table has no column for {match[0]}. {hint}"
            )
        return cells[column]

    if any(cell(match) is None or str(cell(match)) == "" for match in _PLACEHOLDER.finditer(template)):
        return _EMPTY
    whole = _PLACEHOLDER.fullmatch(template)
    return cell(whole) if whole else _PLACEHOLDER.sub(lambda match: str(cell(match)), template)


def _rewired(member: dict[str, Any], template: Mapping[str, Any]) -> dict[str, Any]:
    """An asset that a row leaves out leaves its inverter too. Any fault in these keys is reported later."""
    with suppress(KeyError, TypeError, ValueError):
        absent = set(template["assets"]) - set(member["assets"])
        inverters = [
            inverter
            | {"assets": [name for name in np.atleast_1d(inverter["assets"]).tolist() if name not in absent]}
            for inverter in member["inverters"]
        ]
        return member | {"inverters": [inverter for inverter in inverters if inverter["assets"]]}
    return member
