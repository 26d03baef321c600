"""Writes a starter as a commented case file. The starters say what it holds, and this module how that is spelt."""

import json
import os
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from cases.reading.keys import SeriesFile

Lines = list[str]
_TABLE = "A member per row. In the template, $ and a column's name stand for that row's cell."


@dataclass
class Starter:
    """The content of a new case."""

    commands: tuple[str, ...]
    """What the opening comment offers to run on it."""
    time: dict[str, str]
    clock: str
    """A comment on the clock that its days go by."""
    settings: str
    """The commented keys between `time` and the members."""
    template: Lines = field(default_factory=list)
    rows: list[dict[str, Any]] = field(default_factory=list)
    members: dict[str, Lines] = field(default_factory=dict)
    """Those that are written out, and not as rows."""

    def text(self, target: Path) -> str:
        """The case, to be saved as `target`."""
        commands = ", then: ".join(f"gridpact {command} {scalar(target.name)}" for command in self.commands)
        lines = [f"# A gridpact case. Try: {commands}", "format: 1", "currency: EUR"]
        if self.clock:
            lines.append(f"# {self.clock}")
        lines += [entry("time", self.time), *self.settings.splitlines()]
        if self.rows:
            rows = [f"- {inline(row)}" for row in self.rows]
            lines += section("microgrid_table", section("template", self.template) + section("rows", rows), _TABLE)
        if self.members:
            members = [line for name, own in self.members.items() for line in section(name, own)]
            lines += section("microgrids", members)
        return "\n".join(lines) + "\n"


def entry(key: str, value: Any, comment: str = "") -> str:
    """A key with its value on one line."""
    return _commented(f"{scalar(key)}: {inline(value)}", comment)


def section(key: str, lines: Lines, comment: str = "") -> Lines:
    """A key with these lines below it."""
    return [_commented(f"{scalar(key)}:", comment), *(f"  {line}" for line in lines)]


def _commented(line: str, comment: str) -> str:
    return f"{line}  # {comment}" if comment else line


def series_keys(source: SeriesFile, target: Path) -> dict[str, Any]:
    """The keys by which the case at `target` reads a series."""
    path = Path(source.file).resolve()
    with suppress(ValueError):  # Windows has no relative path to another drive.
        path = Path(os.path.relpath(path, target.resolve().parent))
    return source.model_dump(exclude_defaults=True) | {"file": path.as_posix()}


def scalar(value: str) -> str:
    """Text, in quotes if YAML could take it for anything else."""
    is_plain = re.fullmatch(r"[\w./$][\w./-]*", value) and value.lower() != "null"
    return value if is_plain else json.dumps(value, ensure_ascii=False)


def inline(value: Any) -> str:
    """Any value on one line. A list of one is written as its entry."""
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{scalar(key)}: {inline(inner)}" for key, inner in value.items()) + "}"
    if isinstance(value, list | tuple):
        return inline(value[0]) if len(value) == 1 else "[" + ", ".join(map(inline, value)) + "]"
    return scalar(value) if isinstance(value, str) else json.dumps(value)
