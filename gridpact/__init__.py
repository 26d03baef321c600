"""Schedule a group of microgrids by priority and split the cost fairly.

Names are imported on first use, which keeps `gridpact --help` quick.
"""

import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

from gridpact.importing import shadowing as _shadowing

__version__ = "0.1.0"

if TYPE_CHECKING:
    from gridpact.api import *  # noqa: F403


def __getattr__(name: str) -> Any:
    if name == "__all__" or not name.startswith("_"):
        if "gridpact.api" not in sys.modules:
            _shadowing.refuse_shadowing_modules()
        api = import_module("gridpact.api")
        if name == "__all__" or name in api.__all__:
            return getattr(api, name)
    raise AttributeError(f"module 'gridpact' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __getattr__("__all__")
