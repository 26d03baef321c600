"""Values as they are written in a case file."""

import json
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any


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


def relative(file: str, target: Path) -> str:
    """The path to a file from a case."""
    return Path(os.path.relpath(Path(file).resolve(), target.resolve().parent)).as_posix()
