"""Units of power, energy, price and emissions, and how they are spelt."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

from cases.reading.words import any_of, apart, unaccented

_PREFIX = {"": 1e-3, "k": 1.0, "m": 1e3, "g": 1e6}
_CENTS = {"ct", "c", "cent", "cents", "p", "pence", "¢", "øre", "öre", "ore", "rp", "eurocent", "snt", "c€", "€ct"}
_MASSES = {
    "g": 1e-3,
    "kg": 1.0,
    "t": 1e3,
    "gco2": 1e-3,
    "kgco2": 1.0,
    "tco2": 1e3,
    "gco2eq": 1e-3,
    "lb": 0.45359237,
}
_CURRENCY = re.compile(r"|[a-z]{3}|[^a-z]*[€$£¥][a-z]*|[a-z]{1,2}[€$£]|kr\.?|ft|zł|kc|r|euros?|dollars?|pounds?")
_PER_ENERGY = re.compile(r"([^\s_(\[/]*)(?: ?/ ?|[ _]?per[ _]?| pro | par )([kmg]?)wh(?![a-z])")
_ELECTRIC = re.compile(
    r"(?:(?<![a-z])(?P<prefix>[kmg]?)w(?P<hours>h?)(?![a-z])|(?P<joined>[km])wh(?=s?(?![a-z]))|(?<![a-z])(?P<first>k)wh)"
    r"(?! ?/ ?(?:m\^?2|km|100|kg|m3|yr|year|a\b))(?P<per_hour> ?/ ?h(?![a-z]))?"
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
}
_LONE_WATT = re.compile(rf"[(\[]w[)\]]|(?:_|\b{any_of('in')} |[/,] ?|power ?)w$")
_QUANTITY = re.compile(r"(?<![a-z])(?<![\d.:/-])\d[\d.,']* ?$")
_MYRIAD = re.compile("[万萬] ?kw")
_OTHERS = {
    "W/m2": r"w(?:/| per |_per_|_)m\^?[2²]",
    "m/s": r"m(?:/|_per_)s",
    "degC": r"°c|deg ?c|degrees? celsius|^c$|\(c\)",
    "kvar": r"kvar",
    "kVA or varh": r"[km]va|[km]varh|mvar",
}
_PRICE_WORDS = re.compile(any_of("price"))
_LONGEST_UNIT, _LONGEST_HEADING = 24, 300


@dataclass(frozen=True)
class Unit:
    """A unit as written, what it measures, and the factor to kW, kWh, money per kWh or kg per kWh."""

    name: str
    kind: str
    factor: float = 1.0

    @property
    def target(self) -> str:
        """The unit that values are given in after reading."""
        if self.kind == "price":
            currency = self.name.partition("/")[0]
            return f"{currency}/kWh" if currency and currency not in _CENTS else "per kWh"
        return {"power": "kW", "energy": "kW", "emissions": "kg/kWh"}.get(self.kind, self.name)


def _as_symbol(spelt: re.Match[str]) -> str:
    return f" {_SPELT_PREFIXES[(spelt['prefix'] or '').lower()]}W{'h' if spelt['hours'] else ''}"


def _in_symbols(text: str) -> str:
    """In lower case, with spelt-out units as their symbols, and spaces around those that are joined to a word."""
    text = unaccented(text.strip()).replace("ore/", "øre/")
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
    """The unit that a heading names. With `whole`, the text must be a unit and little else."""
    if len(text) > _LONGEST_HEADING or len(lower := _in_symbols(text)) > (_LONGEST_UNIT if whole else len(lower)):
        return None
    if (found := _PER_ENERGY.search(lower)) and (unit := _per_energy(found)):
        return None if whole and len(found[0]) < len(lower) - 4 else unit
    for name, pattern in _OTHERS.items():
        if re.search(rf"^[(\[]?(?:{pattern})[)\]]?$" if whole else rf"(?<![a-z])(?:{pattern})(?![a-z])", lower):
            return Unit(name, name) if whole or len(lower) > 1 else None
    named = [found for found in _ELECTRIC.finditer(lower) if whole or _names_the_unit(found)]
    if not named or (whole and not re.fullmatch(r"[\[(]? ?[kmg]?wh?(?: ?/ ?\w+ ?\w*)? ?[\])]?", lower)):
        return None
    unit = _electric(named[-1])
    return as_price(unit) if _PRICE_WORDS.search(lower) and not _is_a_register(lower) else unit


def units_in(text: str) -> Iterator[Unit]:
    """Every unit of power, energy or price that a text mentions, even as that of a single quantity."""
    lower = _in_symbols(text[: 10 * _LONGEST_HEADING])
    for found in _PER_ENERGY.finditer(lower):
        if unit := _per_energy(found):
            lower = lower.replace(found[0], " ")
            yield unit
    yield from (
        _electric(found) for found in _ELECTRIC.finditer(lower) if found[0] != "w" or _LONE_WATT.search(lower)
    )


def has_a_quantity(text: str) -> bool:
    """Whether a unit follows a number, as in "10 kWh" or "0.30 EUR/kWh"."""
    lower = _in_symbols(text[: 10 * _LONGEST_HEADING])
    units = [*_ELECTRIC.finditer(lower), *_PER_ENERGY.finditer(lower)]
    return any(_QUANTITY.search(lower[: found.start()]) or found[0][:1].isdigit() for found in units)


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


def _per_energy(found: re.Match[str]) -> Unit | None:
    """None if what stands before the slash is no money and no mass, as in "Verbrauch/kWh"."""
    amount, per = found[1], f"{found[2].replace('m', 'M').replace('g', 'G')}Wh"
    if amount in _MASSES:
        return Unit(f"{amount}/{per}", "emissions", _MASSES[amount] / _PREFIX[found[2]])
    if not (amount in _CENTS or _CURRENCY.fullmatch(amount) or _PRICE_WORDS.search(found.string)):
        return None
    currency = amount if amount in _CENTS else {"€": "EUR"}.get(amount, amount.upper() if len(amount) <= 3 else "")
    return Unit(f"{currency}/{per}", "price", (0.01 if amount in _CENTS else 1) / _PREFIX[found[2]])


def _electric(found: re.Match[str]) -> Unit:
    prefix = found["prefix"] or found["joined"] or found["first"] or ""
    is_energy = found["hours"] != "" and not found["per_hour"]
    myriad = "万" * bool(_MYRIAD.search(found.string))
    name = f"{myriad}{prefix.replace('m', 'M').replace('g', 'G')}W{'h' * is_energy}"
    return Unit(name, "energy" if is_energy else "power", _PREFIX[prefix] * (1e4 if myriad else 1))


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
