"""What a file declares about a series. Such a fact beats any guess from its words or its values."""

import re
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

from cases.reading.words import fold

Direction = Literal["import", "export", "net"]

OBIS = re.compile(
    r"(?i:obis[ _:]*)?(?:1-\d{1,2}:)?(?<![\d.])(?P<quantity>[12])\.(?P<processing>8\.\d|9\.0|29(?:\.\d)?)"
    r"(?:\*255)?(?![\d.])"
)
"""An OBIS code (IEC 62056-61) of active energy: 1 is import, 2 export; 8 is a register, 9 and 29 an interval."""
_OBIS_DIRECTIONS: dict[str, Direction] = {"1": "import", "2": "export"}
COMMUNITY_QUANTITIES = {
    "G.01T": "the energy times the participation factor",
    "G.02": "the offered share of the community's generation",
    "G.03": "the own cover from the community",
    "G.03R": "the renewable part of the own cover",
    "P.01": "the community's surplus",
    "P.01T": "the community's surplus times the participation factor",
}
"""Austria's suffixes to an OBIS code, for what an operator works out. G.01 alone is what the meter measured."""
COMMUNITY_SUFFIX = re.compile(r"[ _]*([GP]\.0\d[A-Z]?)(?![A-Za-z\d])")
WHOLE, BY_FACTOR = "G.01", "G.01T"
_METERCODES = {
    "gesamtverbrauch lt messung": WHOLE,
    "gesamte gemeinschaftliche erzeugung": WHOLE,
    "verbrauch lt messung entsprechend dem teilnahmefaktor": BY_FACTOR,
    "erzeugung lt messung entsprechend dem teilnahmefaktor": BY_FACTOR,
    "anteil gemeinschaftliche erzeugung": "G.02",
    "eigendeckung gemeinschaftliche erzeugung": "G.03",
    "eigendeckung aus erneuerbarer energie": "G.03R",
    "gesamt uberschusserzeugung": "P.01",
    "restuberschuss": "P.01T",
}
"""The OBIS suffix that each Metercode of the EDA portal stands for, by its first words."""


@dataclass(frozen=True)
class Declared:
    """The facts about one column. None means that the file leaves the matter open."""

    meter: str | None = None
    """The metering point that it belongs to."""
    direction: Direction | None = None
    is_register: bool | None = None
    """True for the readings of a counter, False for an amount per interval."""
    other_quantity: str | None = None
    """What it holds, if that is no flow of active energy through a meter: "reactive energy", say."""

    def completed_by(self, other: "Declared") -> "Declared":
        """These facts, and the other's where these leave a matter open."""
        own = {name: value for name, value in vars(self).items() if value is not None}
        return Declared(**vars(other) | own)


@lru_cache(maxsize=8192)
def declared_in(heading: str) -> Declared:
    """What a heading declares by an OBIS code."""
    if not (code := OBIS.search(heading)):
        return Declared()
    if (suffix := _suffix_of(code)) and suffix != WHOLE:
        quantity = COMMUNITY_QUANTITIES.get(suffix, f"the quantity {suffix}")
        return Declared(is_register=False, other_quantity=quantity)
    return Declared(direction=_OBIS_DIRECTIONS[code["quantity"]], is_register=code["processing"].startswith("8"))


def _suffix_of(code: re.Match[str]) -> str:
    """A surplus has the code of an export. After that of an import, P.01 only marks a load profile."""
    suffix = COMMUNITY_SUFFIX.match(code.string, code.end())
    if not suffix or (suffix[1] == "P.01" and code["quantity"] == "1"):
        return ""
    return suffix[1]


def community_code(text: str) -> str:
    """The Austrian suffix that a text states, as a code or in the EDA portal's words; empty if there is none."""
    if (code := OBIS.search(text)) and (suffix := _suffix_of(code)):
        return suffix
    return next((suffix for words, suffix in _METERCODES.items() if words in fold(text)), "")
