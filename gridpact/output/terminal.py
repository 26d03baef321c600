"""Results and messages on a terminal. Users' text is never read as markup or as control codes."""

import re
import sys
from collections.abc import Sequence

from rich import box
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text as RichText

from gridpact.output.code_pages import CodePage
from gridpact.output.elements import Element, Table, Text

_STYLES = {"lead": "bold", "plain": "", "warning": "yellow"}
_PIPED_WIDTH = 120


def harmless(text: str) -> str:
    """Text in which control codes are spelt out."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", lambda code: f"\\x{ord(code[0]):02x}", text)


def complain(message: object) -> None:
    """Write to standard error, without wrapping lines."""
    print(CodePage(sys.stderr.encoding).fit(harmless(str(message))), file=sys.stderr)


def show(elements: Sequence[Element]) -> None:
    """Print paragraphs and tables."""
    console = Console(width=None if sys.stdout.isatty() else _PIPED_WIDTH, highlight=False)
    tables = [element for element in elements if isinstance(element, Table)]
    page = CodePage(console.encoding, {name for table in tables for name in _names(table)})
    for element in elements:
        if isinstance(element, Text):
            console.print(_plain(element.text, page, _STYLES[element.tone]), soft_wrap=not console.is_terminal)
        elif isinstance(element, Table):
            console.print()
            console.print(_plain(element.title, page, "bold cyan"))
            console.print(_grid(element, page))
            if element.caption:
                console.print(_plain(element.caption, page, "dim"), soft_wrap=not console.is_terminal)


def _names(table: Table) -> list[str]:
    return [*table.header, *(cell for row in table.rows for cell in row[: table.name_columns])]


def _grid(table: Table, page: CodePage) -> RichTable:
    grid = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for index, heading in enumerate(table.header):
        grid.add_column(
            _plain(heading, page), justify="left" if index < table.name_columns else "right", overflow="fold"
        )
    for row in table.rows:
        grid.add_row(*(_plain(cell, page) for cell in row))
    if table.total:
        grid.add_row(*(_plain(cell, page) for cell in table.total), style="bold")
    return grid


def _plain(text: str, page: CodePage, style: str = "") -> RichText:
    """Fitted before it is measured, so that columns stay in line."""
    return RichText(page.fit(harmless(text)), style)
