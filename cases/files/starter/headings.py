"""What headings say: the direction of energy, and which column names the meter."""

import re
import unicodedata
from enum import Enum

from cases.reading.units import find_unit
from cases.reading.words import any_of, fold


class Meaning(Enum):
    """What a series holds, as far as its words tell."""

    IMPORT = "import"
    EXPORT = "export"
    EITHER = "either"
    """A word that some use for imports and others for exports."""
    NET = "net"
    USE = "use"
    """A meter's import, or a load behind it."""
    OUTPUT = "output"
    """A meter's export, or a plant behind it."""
    BOTH = "both"
    """Words for both directions at once."""


PLANNED_ROLES = {"load": any_of("load"), "pv": any_of("pv"), "wind": "wind"}
"""The columns of a table for `decide`."""

_HUMP = "(?<=[a-z])(?=[A-Z])"
_OBIS = re.compile(r"(?i:obis[ _:]*)?(?:1-[01]:)?(?<![\d.])([12])\.(?:8\.\d|9\.0|29(?:\.\d)?)(?:\*255)?(?![\d.])")
_UNIT = re.compile(r"(?i)[(\[] ?[kmg]? ?wh? ?[)\]]|(?<![^\W_])(?:in )?[kmg]wh?(?![^\W_])|[ _]wh$|_w$|kwh$")
_FILLER = re.compile(r"(?:(?:energ(?:y|ie|ia)|wirkenergie|activ[ea]|attiva|grid|netz|power|total|meter|a) ?)+")


def _any_of(words: str) -> re.Pattern[str]:
    """Whole words, also within snake_case and camelCase."""
    words = words.replace(" ", "[ _-]?")
    return re.compile(rf"(?:(?<![^\W\d_])|{_HUMP})(?i:{words})(?:(?![^\W\d_])|{_HUMP})")


def _in_any_language(field: str) -> re.Pattern[str]:
    return _any_of(any_of(field))


_ROLES = {
    Meaning.EXPORT: _in_any_language("exports"),
    Meaning.IMPORT: _in_any_language("imports"),
    Meaning.EITHER: _in_any_language("either"),
    Meaning.USE: _in_any_language("use"),
    Meaning.NET: _any_of("net|netto|saldo"),
    Meaning.OUTPUT: _in_any_language("output"),
}
_METER, _NOT_ENERGY, _LOAD = _in_any_language("meter"), _in_any_language("not_energy"), _any_of("load|demand|last")
_SYMBOLS = {"a+": Meaning.IMPORT, "+a": Meaning.IMPORT, "a-": Meaning.EXPORT, "-a": Meaning.EXPORT}


def _plain(text: str) -> str:
    """Without accents, and letter for letter."""
    return "".join(unicodedata.normalize("NFD", letter)[0] for letter in text)


def _without(pattern: re.Pattern[str], text: str) -> str | None:
    """The text less the last words that fit; None if none do."""
    found = list(pattern.finditer(_plain(text)))
    return f"{text[: found[-1].start()]} {text[found[-1].end() :]}" if found else None


def name_and_role(heading: str) -> tuple[str, Meaning | None]:
    """Whose series a heading names, if anyone's, and what it holds. An OBIS code outranks any word."""
    rest = _UNIT.sub(" ", unicodedata.normalize("NFKC", heading))
    if role := _SYMBOLS.get(rest.strip().lower()):
        return "", role
    if code := _OBIS.search(rest):
        rest, role = _OBIS.sub(" ", rest), Meaning.IMPORT if code[1] == "1" else Meaning.EXPORT
    for said, pattern in _ROLES.items():
        if (shorter := _without(pattern, rest)) is not None and not (code and said is Meaning.OUTPUT):
            is_mixed = said is Meaning.EXPORT and _ROLES[Meaning.IMPORT].search(_plain(shorter))
            rest, role = shorter, role or (Meaning.BOTH if is_mixed else said)
            break
    name = re.sub(r"([ _.:/-])[ _.:/-]+", r"\1", re.sub(r"[(\[]\s*[)\]]", " ", rest)).strip(" _.-:/,")
    name = name[1:-1].strip() if re.fullmatch(r"\([^()]*\)|\[[^\[\]]*\]", name) else name
    return "" if fold(name) != "a" and _FILLER.fullmatch(fold(name)) else name, role


def unit_in(words: str) -> str | None:
    """The unit of power or energy among some words, also at the end of camelCase."""
    unit = find_unit(re.sub(r"(?<=[a-z])(?=[KM]Wh?$)", " ", words))
    return unit.name if unit and unit.kind in ("power", "energy") else None


def names_a_meter(heading: str) -> bool:
    """Whether a column under this heading may tell the meters apart."""
    return bool(_METER.search(_plain(heading))) and find_unit(heading) is None


def names_a_load(heading: str) -> bool:
    """Whether a heading speaks of a load, and of no meter's direction."""
    return bool(_LOAD.search(heading)) and name_and_role(heading)[1] not in (
        Meaning.IMPORT,
        Meaning.EXPORT,
        Meaning.EITHER,
    )


def may_be_energy(heading: str) -> bool:
    """Whether neither the unit nor the words of a heading speak of something else."""
    if unit := find_unit(heading):
        return unit.kind in ("power", "energy")
    return not _NOT_ENERGY.search(_plain(heading))
