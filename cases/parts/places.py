"""Keys that name a bus or a member of the case."""

from typing import Annotated

from pydantic import AfterValidator, ValidationInfo

from cases.errors import quoted, suggestion
from cases.section import Section


def _known_bus(name: str, info: ValidationInfo) -> str:
    buses = info.context.buses  # type: ignore[union-attr]
    if name not in buses:
        hint = suggestion(name, buses, "buses") if buses else "Add a network with that bus, or leave the key out."
        raise ValueError(f"unknown bus {quoted(name)}. {hint}")
    return name


BusName = Annotated[str, AfterValidator(_known_bus)]


class Placed(Section):
    """Something of a microgrid that may stand at another bus than the microgrid's own."""

    bus: BusName | None = None


def _member(name: str, info: ValidationInfo) -> str:
    members = info.context.members  # type: ignore[union-attr]
    if name not in members:
        raise ValueError(f"unknown microgrid {quoted(name)}. {suggestion(name, members, 'microgrids')}")
    return name


Member = Annotated[str, AfterValidator(_member)]
