"""Named sets of overrides in a case."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from cases.errors import InputError, quoted, suggestion
from cases.files.document import CaseDocument

KEY = "variants"


def variant_names(document: CaseDocument) -> list[str]:
    """The variants that a case names."""
    variants = document.content.get(KEY) if isinstance(document.content, dict) else None
    return [str(name) for name in variants] if isinstance(variants, Mapping) else []


def in_variant(document: CaseDocument, name: str) -> CaseDocument:
    """The document with a variant's overrides merged in. Sections merge by key, and null removes a key."""
    if name not in (names := variant_names(document)):
        hint = suggestion(name, names, "variants") if names else "Add it under variants."
        raise InputError(f"{document.source} has no variant {quoted(name)}. {hint}")
    overrides = document.content[KEY][name] or {}
    if not isinstance(overrides, Mapping):
        raise InputError(f"{document.place((KEY, name))}: expected keys with values here. Check the indent.")
    content = _merged({key: value for key, value in document.content.items() if key != KEY}, overrides)
    content["name"] = f"{content.get('name', 'case')}@{name}"[-100:]
    lines = {path[2:]: line for path, line in document.lines.items() if path[:2] == (KEY, name) and path[2:]}
    return replace(document, content=content, lines=document.lines | lines)


def _merged(base: Any, overrides: Any) -> Any:
    if not isinstance(base, Mapping) or not isinstance(overrides, Mapping):
        return overrides
    merged = {str(key): value for key, value in base.items()}
    for key, value in overrides.items():
        if value is None:
            merged.pop(str(key), None)
        else:
            merged[str(key)] = _merged(merged.get(str(key)), value)
    return merged
