"""The class of each kind of result, by the name that its documents give."""

from typing import Any

KINDS: dict[str, Any] = {}
"""Every subclass of `Result` that has a `kind` enters itself."""
