"""A pandapower file as plain values. pandapower's own loader would import and call whatever the file names."""

import json
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cases.text import decode, find_encoding, read_bytes

Row = dict[str, Any]
Table = dict[int, Row]

_MOST_MEGABYTES = 200
_BLANK_TEXTS = ("", "nan", "None", "<NA>")


@dataclass(frozen=True)
class SavedNet:
    """The tables by name, with None for a blank, and everything else that the net holds."""

    tables: dict[str, Table]
    settings: dict[str, Any]

    @property
    def options(self) -> dict[str, Any]:
        """What `set_user_pf_options` stored, which every `runpp` obeys."""
        return self.settings.get("user_pf_options") or {}

    @property
    def version(self) -> tuple[int, ...]:
        """The major and minor version of the file's format."""
        text = str(self.settings.get("format_version") or self.settings["version"])
        return tuple(int(number) for number in re.findall(r"\d+", text)[:2])

    def in_service(self, name: str) -> Table:
        """The rows of a table that are in service."""
        return {index: row for index, row in self.tables.get(name, {}).items() if row.get("in_service", True)}


def read_net(path: Path) -> SavedNet:
    """Raises the usual errors of Python for JSON of any other shape."""
    data = read_bytes(path, _MOST_MEGABYTES)
    net = json.loads(decode(data, path, find_encoding(data)))["_object"]
    net = json.loads(net) if isinstance(net, str) else net
    items = {name: item for name, item in net.items() if not name.startswith(("res_", "_"))}
    tables = {
        name: _table(name, item)
        for name, item in items.items()
        if isinstance(item, dict) and item.get("_class") == "DataFrame"
    }
    return SavedNet(tables, {name: _plain(item) for name, item in items.items() if name not in tables})


def _table(name: str, item: Row) -> Table:
    table = json.loads(item["_object"])
    if item.get("orient") == "columns":  # A table with levels in its index, which no element has.
        return {index: {} for index, _ in enumerate(next(iter(table.values()), ()))}
    rows = (dict(zip(table["columns"], map(_plain, row), strict=True)) for row in table["data"])
    by_index = dict(zip(table["index"], rows, strict=True))
    if len(by_index) < len(table["index"]):
        raise ValueError(f"{name} has an index twice")
    return by_index


def _plain(value: Any) -> Any:
    """NumPy's scalars are saved in a wrapper, and a blank in a column of text in several ways."""
    if isinstance(value, dict) and value.get("_module") == "numpy" and value.get("_class") != "array":
        inner = value["_object"]
        return json.loads(inner.lower().replace("nan", "null")) if isinstance(inner, str) else inner
    if isinstance(value, dict):
        return {key: _plain(inner) for key, inner in value.items()}
    return None if value in _BLANK_TEXTS or value != value else value
