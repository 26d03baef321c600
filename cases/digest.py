"""A digest of what a case, or a section of it, says."""

import hashlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from cases.section import Section


def digest(*things: Any) -> str:
    """Equal for equal content, however it was written.

    Keys at their default are left out, so that a key added by a later release changes no digest.
    """
    hasher = hashlib.sha256()

    def feed(thing: Any) -> None:
        if isinstance(thing, Section):
            defaults = {
                k: field.get_default(call_default_factory=True) for k, field in type(thing).model_fields.items()
            }
            thing = {k: v for k, v in sorted(thing) if isinstance(v, np.ndarray) or v != defaults[k]}
        if isinstance(thing, np.ndarray):
            hasher.update(f"array {thing.shape}".encode() + thing.astype("<f8").tobytes())
        elif isinstance(thing, Mapping | list | tuple):
            hasher.update(f"group {len(thing)}".encode())
            for item in thing.items() if isinstance(thing, Mapping) else thing:
                feed(item)
        else:
            hasher.update(f"value {len(str(thing))} {thing}".encode())

    feed(things)
    return hasher.hexdigest()
