"""Markdown tables."""

from collections.abc import Iterable, Sequence


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Print a title, and a table under it."""
    lines = [f"| {' | '.join(row)} |".replace(" -", " −") for row in (header, *rows)]
    print(title, "", lines[0], "|---" * len(header) + "|", *lines[1:], "", sep="\n", flush=True)


def change(before: float, after: float, form: str) -> str:
    """Two figures in one cell."""
    return f"{before:{form}} → {after:{form}}"
