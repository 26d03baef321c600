"""What headings say, in each language: the direction of energy, and which column names the meter."""

import re
import unicodedata
from enum import Enum
from typing import NamedTuple

from cases.reading.grammar import fold
from cases.reading.units.spellings import find_unit


class Role(Enum):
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


class Language(NamedTuple):
    """Patterns in lower case and without accents. A space stands for any separator, or none."""

    imports: str
    exports: str
    use: str
    output: str
    meter: str
    not_energy: str
    either: str = ""


LANGUAGES = {
    "English": Language(
        imports="import(?:s|ed)?|off take|withdrawal|from grid",
        exports="export(?:s|ed)?|feed in|injection|injected|surplus|to grid",
        use="consumption|consumed|usage",
        output="generation|production|pv|solar|wind",
        meter="meter(?:ing)?|member|participant|customer|household|home|site|name|id|mpan|mprn|nmi|ean|pod",
        not_energy="price|cost|share|status|quality|flag|reactive|voltage|temperature|irradiance|duration",
    ),
    "German": Language(
        imports="(?:netz|strom|energie)?bezug",
        exports="(?:netz|strom)?einspeisung|rue?ck(?:lieferung|speisung)|ue?berschuss",
        use="(?:strom)?verbrauch",
        output="erzeugung",
        meter="zae?hl(?:er|punkt)(?:nummer|bezeichnung)?|mitglied|teilnehmer|kunde|(?:mess|markt)lokation|malo",
        not_energy="preis|kosten|anteil|qualitat|blind[a-z]*|spannung|temperatur",
        either="lieferung|abgabe",
    ),
    "French": Language(
        imports="soutirage|soutiree?|prelevement",
        exports="injection|injectee?",
        use="conso(?:mmation)?",
        output="production",
        meter="compteur|prm|pdl|membre|nom",
        not_energy="prix|cout|statut|qualite",
    ),
    "Dutch": Language(
        imports="afname|levering",
        exports="injectie|terug levering|invoeding",
        use="verbruik",
        output="opwek|productie",
        meter="meternummer|aansluiting|deelnemer|naam",
        not_energy="prijs|kosten",
    ),
    "Italian": Language(
        imports="preliev[oi]|prelevata",
        exports="immission[ei]|immessa",
        use="consum[oi]",
        output="produzione",
        meter="contatore|membro|utente|nome",
        not_energy="prezzo|costo|reattiva",
    ),
    "Spanish": Language(
        imports="importacion|importada",
        exports="excedentes?|vertid[oa]|exportacion|exportada|inyeccion",
        use="consumo",
        output="generacion|produccion",
        meter="cups|contador|socio|nombre",
        not_energy="precio|coste|reactiva",
    ),
}
PLANNED_ROLES = {
    "load": "load|demand|consumption|usage|verbrauch|last|conso(?:mmation)?|verbruik",
    "pv": "pv|solar|generation|production|erzeugung|opwek",
    "wind": "wind",
}
"""The columns of a table for `decide`."""

_HUMP = "(?<=[a-z])(?=[A-Z])"
_OBIS = re.compile(r"(?i:obis[ _:]*)?(?:1-[01]:)?(?<![\d.])([12])\.(?:8\.\d|9\.0|29(?:\.\d)?)(?:\*255)?(?![\d.])")
_UNIT = re.compile(r"(?i)[(\[] ?[kmg]?wh? ?[)\]]|(?<![^\W_])(?:in )?[kmg]wh?(?![^\W_])|[ _]wh$|_w$|kwh$")
_FILLER = re.compile(r"(?:(?:energ(?:y|ie|ia)|wirkenergie|activ[ea]|attiva|grid|netz|power|total|meter|a) ?)+")


def _any_of(words: str) -> re.Pattern[str]:
    """Whole words, also within snake_case and camelCase."""
    words = words.replace(" ", "[ _-]?")
    return re.compile(rf"(?:(?<![^\W\d_])|{_HUMP})(?i:{words})(?:(?![^\W\d_])|{_HUMP})")


def _in_any_language(field: str) -> re.Pattern[str]:
    return _any_of("|".join(filter(None, (getattr(language, field) for language in LANGUAGES.values()))))


_ROLES = {
    Role.EXPORT: _in_any_language("exports"),
    Role.IMPORT: _in_any_language("imports"),
    Role.EITHER: _in_any_language("either"),
    Role.USE: _in_any_language("use"),
    Role.NET: _any_of("net|netto|saldo"),
    Role.OUTPUT: _in_any_language("output"),
}
_METER, _NOT_ENERGY, _LOAD = _in_any_language("meter"), _in_any_language("not_energy"), _any_of("load|demand|last")
_SYMBOLS = {"a+": Role.IMPORT, "+a": Role.IMPORT, "a-": Role.EXPORT, "-a": Role.EXPORT}


def _plain(text: str) -> str:
    """Without accents, and letter for letter."""
    return "".join(unicodedata.normalize("NFD", letter)[0] for letter in text)


def _without(pattern: re.Pattern[str], text: str) -> str | None:
    """The text less the last words that fit; None if none do."""
    found = list(pattern.finditer(_plain(text)))
    return f"{text[: found[-1].start()]} {text[found[-1].end() :]}" if found else None


def name_and_role(heading: str) -> tuple[str, Role | None]:
    """Whose series a heading names, if anyone's, and what it holds. An OBIS code outranks any word."""
    rest = _UNIT.sub(" ", unicodedata.normalize("NFC", heading))
    if role := _SYMBOLS.get(rest.strip().lower()):
        return "", role
    if code := _OBIS.search(rest):
        rest, role = _OBIS.sub(" ", rest), Role.IMPORT if code[1] == "1" else Role.EXPORT
    for said, pattern in _ROLES.items():
        if (shorter := _without(pattern, rest)) is not None and not (code and said is Role.OUTPUT):
            is_mixed = said is Role.EXPORT and _ROLES[Role.IMPORT].search(_plain(shorter))
            rest, role = shorter, role or (Role.BOTH if is_mixed else said)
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
    return bool(_LOAD.search(heading)) and name_and_role(heading)[1] not in (Role.IMPORT, Role.EXPORT, Role.EITHER)


def may_be_energy(heading: str) -> bool:
    """Whether neither the unit nor the words of a heading speak of something else."""
    if unit := find_unit(heading):
        return unit.kind in ("power", "energy")
    return not _NOT_ENERGY.search(_plain(heading))
