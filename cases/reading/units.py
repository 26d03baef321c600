"""The units that a text names, in their many spellings."""

import re
from collections.abc import Iterator
from functools import lru_cache

from cases.reading.measures import FOREIGN, MONEY, PREFIXES, WEATHER, Unit, is_foreign, weather_in, whole_measure
from cases.reading.per_energy import JOINED_PRICE, OTHER_RATE, PER_ENERGY, PRICE_WORDS, is_currency, per_energy
from cases.reading.words import any_of, apart, says, unaccented

_ELECTRIC = re.compile(
    r"(?:(?<![a-z])(?P<prefix>[kmg]?)w(?P<hours>h?)(?![a-z])|(?P<joined>[km])wh(?=s?(?![a-z]))|(?<![a-z])(?P<first>k)wh)"
    r"(?! ?/ ?(?:c?m\^?2|ft\^?2|km|100|kg|m3|yr|year|a\b))(?P<per_hour> ?/ ?h(?![a-z]))?"
)
_SPELT_PREFIXES = {"kilo": "k", "chilo": "k", "quilo": "k", "mega": "M", "giga": "G", "": ""}
_SPELT = re.compile(
    rf"(?i)(?:(?P<prefix>{'|'.join(filter(None, _SPELT_PREFIXES))})[ _-]?|(?<![a-z])){any_of('watt')}"
    rf"(?P<hours>[ _-]?{any_of('hours')})?(?![a-z])"
)
_SYMBOLS = {
    r"(?i)(?<![a-z])k[ _](wh?)(?![a-z])": r"k\1",
    r"(?i)(?<=[(\[])([mg])[ _](wh?)(?=[)\]])": r"\1\2",
    r"(?i)(?<![a-z])([km])w[ .·⋅*-]h(?:rs?)?(?![a-z])": r"\1Wh",
    r"(?i)(?<![a-z])([km])wh(?:rs?|s)(?![a-z])": r"\1Wh",
    r"(?i)квт[ .·⋅*-]?(?:ч|год)|千瓦[时時]|キロワット時": " kWh ",
    r"(?i)квт|千瓦": " kW ",
    r"(?i)мвт[ .·⋅*-]?(?:ч|год)|兆瓦[时時]": " MWh ",
    r"(?i)мвт|兆瓦": " MW ",
    r"(?<=/)度": "kWh",
    r"(?i)[ .·⋅*]([km]wh)\^?[-−]1(?!\d)": r"/\1",
    JOINED_PRICE: r"\1/",
    rf"(?i)({any_of('price')}.*[ _](?:ct|p|ore))[ _](?=kwh)": r"\g<1>/",
    r"GBp(?= ?/)": "p",
}
_LONE_WATT = re.compile(rf"[(\[]w[)\]]|(?:_|\b{any_of('in')} |[/,] ?|power ?)w$")
_QUANTITY = re.compile(r"(?<![a-z])(?<![\d.:/-])\d[\d.,']* ?$")
_MYRIAD = re.compile("[万萬] ?kw")
_NOT_ACTIVE = {"kvar": r"kvar", "kVA or varh": r"[km]va|[km]varh|mvar"}
_BRACKETS = re.compile(r"[(\[]([^()\[\]]+)[)\]]")
_AFTER_IN = re.compile(rf"(?:^| ){any_of('in')} (.+)$")
_LAST_WORD = re.compile(r"(?:^|[ _/,.-])((?:0[.,]1 ?)?(?:m_s|[^ _/,.-]+))$")
_FOREIGN_LAST_WORDS = ("%", "pct", "percent", "hpa", "m3", "bft", "beaufort", "volts", "amps")
"""Units that are plain enough without brackets. The "a" of "house_a" is not."""
_VOLTS_OR_AMPS = re.compile(r"(?i)(?:voltage|spannung)[ _]v$|current[ _]a$")
_LONGEST_UNIT, _LONGEST_HEADING = 30, 300


def _as_symbol(spelt: re.Match[str]) -> str:
    return f" {_SPELT_PREFIXES[(spelt['prefix'] or '').lower()]}W{'h' if spelt['hours'] else ''}"


@lru_cache(maxsize=4096)
def _in_symbols(text: str) -> str:
    """In lower case, with spelt-out units as their symbols, and spaces around those that are joined to a word."""
    text = unaccented(re.sub("[º˚]", "°", text.strip())).replace("ore/", "øre/")
    text = _SPELT.sub(_as_symbol, text)
    text = re.sub(
        r"(?<=[a-z]{2})(?=(?:[kK][wW][hH]?|M[wW][hH]?|Wh)(?![a-z]))(?<![kK])|(?<=[a-z]{3})(?=W$)", "_", text
    )
    text = re.sub(r"(?<=[kKM]Wh)(?=[A-Z])|(?<=[a-zA-Z])(?=Per[_KkM])", "_", text)
    for spelling, symbol in _SYMBOLS.items():
        text = re.sub(spelling, symbol, text)
    return re.sub(r"(?<=[(\[_/]) ", "", " ".join(text.lower().split()))


@lru_cache(maxsize=4096)
def find_unit(text: str, *, whole: bool = False) -> Unit | None:
    """The unit that a heading names, unless it is one of weather that needs converting: see `unit_of_label`.

    With `whole`, the text must be a unit and little else, and may be any that can be converted.
    """
    if len(text) > _LONGEST_HEADING:
        return None
    lower = _in_symbols(text)
    if whole:
        return _whole_unit(lower) if len(lower) <= _LONGEST_UNIT else None
    unit = _named_in(lower)
    return None if unit and unit.gives in WEATHER and unit.is_converted else unit


def _whole_unit(lower: str) -> Unit | None:
    if (found := PER_ENERGY.search(lower)) and (unit := per_energy(found)):
        is_all = len(found[0]) >= len(lower) - 4
        return unit if is_all and unit.kind != OTHER_RATE else None
    bare = lower.strip("()[] ")
    for name, pattern in _NOT_ACTIVE.items():
        if re.fullmatch(pattern, bare):
            return Unit(name, name)
    if unit := whole_measure(bare, tuple(WEATHER)):
        return unit
    if re.fullmatch(r"[kmg]?wh?(?: ?/ ?\w+ ?\w*)?", bare) and (named := list(_ELECTRIC.finditer(lower))):
        return _electric(named[-1])
    return None


def _named_in(lower: str) -> Unit | None:
    """The unit in running text. Beside one of electricity, a temperature or a speed is only a circumstance."""
    if (found := PER_ENERGY.search(lower)) and (unit := per_energy(found)):
        return unit
    for name, pattern in _NOT_ACTIVE.items():
        if re.search(rf"(?<![a-z])(?:{pattern})(?![a-z])", lower):
            return Unit(name, name)
    weather = [unit for unit, _ in sorted(weather_in(lower), key=lambda pair: pair[1].end())]
    if weather and weather[-1].gives == "W/m2":
        return weather[-1]
    named = [found for found in _ELECTRIC.finditer(lower) if _names_the_unit(found)]
    if not named:
        return weather[-1] if weather else None
    unit = _electric(named[-1])
    return as_price(unit) if PRICE_WORDS.search(lower) and not _is_a_register(lower) else unit


def expected_kind(heading: str, kind: str | None) -> str | None:
    """The kind that is needed, or else the kind of weather that a heading speaks of."""
    return kind or next((own for own, meaning in WEATHER.items() if says(heading, meaning)), None)


@lru_cache(maxsize=4096)
def unit_of_label(label: str, kind: str | None) -> Unit | None:
    """Any unit that a heading or a description states, even one that cannot be converted.

    `kind` is what the values are expected to be. It settles symbols with other meanings, such as F and kn.
    """
    if len(label) > _LONGEST_HEADING:
        return None
    lower = _in_symbols(label)
    if unit := _named_in(lower):
        return unit
    # A small letter that is joined to a symbol is its index, as in G(h).
    unindexed = re.sub(r"(?<=\w)\([a-z]\)", "", label)
    for text in reversed(_BRACKETS.findall(unaccented(unindexed))):
        if unit := unit_of_symbol(text, kind) or _unknown_in_weather(text, label, kind):
            return unit
    if (after := _AFTER_IN.search(unaccented(label))) and (unit := unit_of_symbol(after[1], kind)):
        return unit
    if electrical := _VOLTS_OR_AMPS.search(label):
        return Unit(electrical[0][-1].upper(), FOREIGN)
    if last := _LAST_WORD.search(_words_apart(label)):
        if last[1] in _FOREIGN_LAST_WORDS or (last.start() and re.fullmatch("eur|usd|gbp|[€$£]", last[1])):
            return unit_of_symbol(last[1], kind)
        if last[1] != "of":  # In brackets it is °F in plain letters.
            return whole_measure(last[1], (kind or "",))
    return None


@lru_cache(maxsize=4096)
def unit_of_symbol(text: str, kind: str | None) -> Unit | None:
    """The unit that is all of a text, such as a cell in a row of units, even one that cannot be converted."""
    name = re.sub(rf"^{any_of('in')} ", "", text.strip("()[] "))
    lower = _in_symbols(name)
    if unit := whole_measure(lower, (kind or "",)):
        return unit
    if (unit := find_unit(name, whole=True)) and unit.gives not in WEATHER:
        return unit
    if is_currency(lower):
        return Unit(name, MONEY)
    return Unit(name, FOREIGN) if is_foreign(unaccented(name)) else None


def _words_apart(label: str) -> str:
    """In lower case, with a space before a unit that is joined to its word."""
    lower = apart(label.replace("hPa", " hpa")).lower()
    return lower.replace("tempf", "temp f").replace("%", " %")


def _unknown_in_weather(text: str, label: str, kind: str | None) -> Unit | None:
    """Over weather, a word in square brackets or a quotient is a unit, and not the name of a member or a zone."""
    is_like_a_unit = f"[{text}]" in label or "/" in text
    if kind in WEATHER and is_like_a_unit and re.fullmatch(r"[^\W\d][\w/^]*", text):
        return Unit(text, FOREIGN)
    return None


def weather_units_in(text: str) -> set[Unit]:
    """The units of weather that a text mentions, other than that of a single quantity such as "25 °C"."""
    lower = _in_symbols(text[: 10 * _LONGEST_HEADING])
    return {unit for unit, found in weather_in(lower) if not _QUANTITY.search(lower[: found.start()])}


def units_in(text: str) -> Iterator[Unit]:
    """Every unit of power, energy or price that a text mentions, even as that of a single quantity."""
    lower = _in_symbols(text[: 10 * _LONGEST_HEADING])
    for unit, found in list(weather_in(lower)):
        if unit.gives == "W/m2":
            lower = lower.replace(found[0], " ")
    for found in PER_ENERGY.finditer(lower):
        if rate := per_energy(found):
            lower = lower.replace(found[0], " ")
            yield rate
    yield from (
        _electric(found) for found in _ELECTRIC.finditer(lower) if found[0] != "w" or _LONE_WATT.search(lower)
    )


def has_a_quantity(text: str) -> bool:
    """Whether a unit follows a number, as in "10 kWh" or "0.30 EUR/kWh"."""
    lower = _in_symbols(text[: 10 * _LONGEST_HEADING])
    units = [*_ELECTRIC.finditer(lower), *PER_ENERGY.finditer(lower)]
    return any(_QUANTITY.search(lower[: found.start()]) or found[0][:1].isdigit() for found in units)


def without_quantities(text: str) -> str:
    """A description without the sizes in it, such as the "5 kW" of "output of the 5 kW plant (W)"."""
    return re.sub(r"(?i)(?<![\w.,])\d[\d.,']* ?(?:[kmg]?w[hp]?|[a-z€$£]+/[km]wh)(?![\w/])", "", text)


def without_unit(heading: str) -> str:
    """A heading up to its unit."""
    stem = re.split(r" ?[(\[（［]", heading)[0]
    if not find_unit(stem):
        return stem
    symbol = rf"(?:[ _]{any_of('in')})?[ _/,]*(?:[a-z€$]+(?:[ _]per[ _]|/))?(?:(?<![a-z])[kmg]?wh?|kwh)$"
    return (
        re.sub(symbol, "", _in_symbols(stem))
        if apart(stem) != stem or _SPELT.search(stem)
        else re.sub("(?i)" + symbol, "", stem)
    )


def _electric(found: re.Match[str]) -> Unit:
    prefix = found["prefix"] or found["joined"] or found["first"] or ""
    is_energy = found["hours"] != "" and not found["per_hour"]
    myriad = "万" * bool(_MYRIAD.search(found.string))
    name = f"{myriad}{prefix.replace('m', 'M').replace('g', 'G')}W{'h' * is_energy}"
    return Unit(name, "energy" if is_energy else "power", PREFIXES[prefix] * (1e4 if myriad else 1))


def _names_the_unit(found: re.Match[str]) -> bool:
    """A lone W is as likely a wing of a building, and 5 kW is a size."""
    if found[0] == "w":
        return bool(_LONE_WATT.search(found.string))
    return not re.search(r"(?:^|[ (])\d[\d.,]*$", found.string[: found.start()])


def _is_a_register(lower: str) -> bool:
    """Energy is often counted by tariff."""
    return bool(
        re.search(rf"meter|\b{any_of('imports', 'exports', 'use')}\b.*tariff|tariff? ?\d", lower)
    ) and not re.search("price|preis", lower)


def as_price(unit: Unit) -> Unit:
    """Where a price is wanted, MWh means per MWh."""
    return Unit(f"/{unit.name}", "price", 1 / unit.factor) if unit.kind == "energy" else unit
