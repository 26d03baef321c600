"""What a unit is, and the units of weather and of other things than electricity."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

WEATHER = {"m/s": "speed", "degC": "temperature", "W/m2": "irradiance"}
"""The kinds of weather, each named after the unit that a case needs, and their words in `languages.toml`."""
FOREIGN = "foreign"
"""The kind of a unit that no series is converted from, such as hPa."""
MONEY = "money"
"""The kind of a currency that stands alone."""
_RATES = {"energy": "power", "irradiation": "W/m2"}
"""What an amount per interval becomes when it is divided by the interval's hours."""


@dataclass(frozen=True)
class Unit:
    """A unit as written, and what it measures. `factor` · value + `offset` is in the unit that a case needs."""

    name: str
    kind: str
    factor: float = 1.0
    offset: float = 0.0

    def converted(self, values: np.ndarray) -> np.ndarray:
        """Values after the factor and the offset."""
        return values * self.factor + self.offset if self.offset else values * self.factor

    def serves(self, kind: str | None) -> bool:
        """Whether it can be read as this kind of series. None stands for any."""
        return kind in (None, self.gives)

    @property
    def is_per_interval(self) -> bool:
        """Whether the converted value has yet to be divided by the hours of its interval."""
        return self.kind in _RATES

    @property
    def gives(self) -> str:
        """The kind of series that it can be read as."""
        return _RATES.get(self.kind, self.kind)

    @property
    def is_converted(self) -> bool:
        """Whether values in it change as they are read."""
        return self.factor != 1 or self.offset != 0 or self.is_per_interval

    @property
    def target(self) -> str:
        """The unit that values are given in after reading."""
        if self.kind == "price":
            currency, _, energy = self.name.partition("/")
            is_whole_currency = bool(currency) and self.factor == _PER_ENERGY.get(energy)
            return f"{currency}/kWh" if is_whole_currency else "per kWh"
        if self.gives in WEATHER:
            return self.gives
        return {"power": "kW", "emissions": "kg/kWh", "kvar": "kvar", "hours": "h"}.get(self.gives, self.name)


PREFIXES = {"": 1e-3, "k": 1.0, "m": 1e3, "g": 1e6}
"""In lower case, with their factors to kilo."""
_PER_ENERGY = {"Wh": 1 / PREFIXES[""], "kWh": 1.0, "MWh": 1 / PREFIXES["m"], "GWh": 1 / PREFIXES["g"]}
_BY = r"(?: ?/ ?|[ _]per[ _]| pro | par )"
_METRE = r"(?:m|met(?:er|re)s?)"
_DEGREES = r"(?:[°\ufffd]|deg(?:rees?|res?)?\.?|grad(?:en|os|i)?)[ _]?(?:of )?"


def _per(symbol: str, word: str, power: int = 1) -> str:
    """A pattern for "/s", " per second" and " s-1", or for "/m2", "_m2" and "m^-2"."""
    inverse = rf"[ .·⋅*]?{symbol}(?:\^|\*\*)?[({{]?[-−–]{power}[)}}]?"
    if power == 1:
        return rf"(?:{_BY}(?:{word}|{symbol})|{inverse})"
    return rf"(?:(?:{_BY}|_)?{symbol}(?:\^|\*\*|a)?[2\ufffd]|{_BY}(?:sq(?:uare|\.)?[ _]?{word}|qm)|{inverse})"


_PER_SECOND, _PER_HOUR = _per("s", "sec(?:ond)?"), _per("h", "hour|hr|u")
_PER_M2, _PER_CM2 = _per("m", _METRE, 2), _per("cm", f"(?:cm|centi{_METRE})", 2)
_JOULE = "j(?:oules?)?"

# Each unit, with its spellings in lower case: those that mean it anywhere, and those that mean it only where
# its kind is expected. "F" may be Fahrenheit or a wing of a building.
_SPELLINGS: list[tuple[Unit, str, str]] = [
    (Unit("W/m2", "W/m2"), f"w{_PER_M2}", ""),
    (Unit("kW/m2", "W/m2", 1e3), f"kw{_PER_M2}", ""),
    (Unit("Wh/m2", "irradiation"), f"w[ .·-]?hr?{_PER_M2}", ""),
    (Unit("kWh/m2", "irradiation", 1e3), f"kwh{_PER_M2}", ""),
    (Unit("J/m2", "irradiation", 1 / 3600), f"{_JOULE}{_PER_M2}", ""),
    (Unit("J/cm2", "irradiation", 1e4 / 3600), f"{_JOULE}{_PER_CM2}", ""),
    (Unit("kJ/m2", "irradiation", 1e3 / 3600), f"k(?:ilo)?{_JOULE}{_PER_M2}", ""),
    (Unit("MJ/m2", "irradiation", 1e6 / 3600), f"m(?:ega)?{_JOULE}{_PER_M2}", ""),
    (Unit("m/s", "m/s"), f"{_METRE}{_PER_SECOND}|м/с", "mps|m_?s"),
    (Unit("km/h", "m/s", 1 / 3.6), f"k(?:ilo)?{_METRE}{_PER_HOUR}|km_?h|km?ph|км/ч", ""),
    (Unit("mph", "m/s", 0.44704), f"mi(?:les?)?{_PER_HOUR}|mp/?h", ""),
    (Unit("knots", "m/s", 1852 / 3600), "knots", "kn|kts?|knot|knoten|knopen|n(?:oe|œ)uds|nudos|nodi"),
    (Unit("ft/s", "m/s", 0.3048), f"(?:ft|feet){_PER_SECOND}", "fps"),
    (Unit("degF", "degC", 5 / 9, -32 * 5 / 9), f"(?:{_DEGREES})?fahrenheit|{_DEGREES}f", r"f|of"),
    (Unit("K", "degC", 1.0, -273.15), f"{_DEGREES}k(?:elvin)?", "k|kelvins?"),
    (
        Unit("degC", "degC"),
        rf"(?:{_DEGREES})?(?:celsius|centigrade)|{_DEGREES}c|(?<=\()c(?=\))",
        "o?c|cel|deg|degrees?|°",
    ),
    (Unit("h", "hours"), "", "h|hrs?|hours"),
    (Unit("min", "hours", 1 / 60), "", "mins?|minutes"),
]
_FRACTION_BEFORE = r"(?<![\d.,])(?:0[.,]0?1|1/100?|(?:ten|hundred)ths?(?: of)?(?: an?)?|zehntel)[ _]?|deci"
_FRACTION_AFTER = r" ?[*x×/] ?100?(?![\d.,]| ?m)| ?[*x×] ?0[.,]0?1(?!\d)|,? (?:in |to )?tenths"
_HOURS_IN = {"h": 1, "hr": 1, "hour": 1, "d": 24, "day": 24}


def _pattern(spelling: str) -> re.Pattern[str]:
    """With any "0.1" before it or "x 10" after it, and any period as in "kWh/m2/day"."""
    return re.compile(
        rf"(?:(?P<before>{_FRACTION_BEFORE})|(?<![a-z/])|(?<=[a-z]{{3}}/)|(?<=speed)|(?=°))(?:{spelling})"
        rf"(?:{_BY}(?P<period>{'|'.join(_HOURS_IN)}))?(?P<after>{_FRACTION_AFTER})?(?![a-z\d^]|/(?:a|yr?|year|k)\b)"
    )


_ANYWHERE = [(unit, _pattern(anywhere)) for unit, anywhere, _ in _SPELLINGS if anywhere]
_WHERE_EXPECTED = [(unit, _pattern(expected)) for unit, _, expected in _SPELLINGS if expected]
_FOREIGN = re.compile(
    # Short symbols count only in their own case: "HP" is a heat pump, "MV" a voltage level, and "Bar" a member.
    r"[km]?V|[km]?Ah?|VA|Pa|bar|l|[mck]m|mi|kg|hp|lx|ly|cal|J|pu"
    r"|(?i:%.{0,12}|percent|pct|prozent|p\. ?u\.?|volts?|amp(?:ere)?s?|hz|varh?|vah|[nk]?m\^?3|ft3|[cm]cf|dbm?"
    r"|lit(?:er|re)s?|gallons|[hk]pa|mbar|psi|inhg|mmhg|miles|ppm|lux|oktas?|rpm|[kmg]j|kcal|(?:k|mm)?btu"
    r"|therms?|langleys?|bft\.?|beaufort.{0,6}|°.{0,8}|deg|degrees?|rankine|reaumur)"
)
_SYMBOL = r"(?:[kcm]?m|ft|mi|[km]?g|l|[kmg]?j|k?cal|btu|[km]?wh?|s|h|hr|min|mol)(?:\^?[23])?"
_COMPOUND = re.compile(rf"{_SYMBOL}{_BY}\w+(?:/\w+){{0,2}}|[^\W\d]+{_BY}{_SYMBOL}|\w+ {_SYMBOL}\^?[-−][123]")
_NO_UNITS = ("w/o", "m/f", "m/w", "s/n", "h/w")
"""Abbreviations that look like compound units."""


def _as_found(unit: Unit, found: re.Match[str]) -> Unit:
    if fraction := found["before"] or found["after"]:
        parts = 100 if re.search("100|01|hundred", fraction) else 10
        unit = Unit(f"{1 / parts} {unit.name}", unit.kind, unit.factor / parts, unit.offset)
    if found["period"] and unit.is_per_interval:
        unit = Unit(f"{unit.name}/{found['period']}", unit.gives, unit.factor / _HOURS_IN[found["period"]])
    return unit


def weather_in(lower: str) -> Iterator[tuple[Unit, re.Match[str]]]:
    """The units of weather in a text in lower case that can mean nothing else, and where they stand."""
    for unit, pattern in _ANYWHERE:
        for found in pattern.finditer(lower):
            yield _as_found(unit, found), found


def whole_measure(lower: str, kinds: tuple[str, ...]) -> Unit | None:
    """The unit that is all of this text. Symbols that have other meanings count only for these kinds."""
    expected = [(unit, pattern) for unit, pattern in _WHERE_EXPECTED if unit.kind in kinds]
    for unit, pattern in (*_ANYWHERE, *expected):
        if found := pattern.fullmatch(lower):
            return _as_found(unit, found)
    return None


def is_foreign(text: str) -> bool:
    """Whether a text that is no unit of a series is that of something else, or is built like a unit."""
    lower = text.lower()
    return bool(_FOREIGN.fullmatch(text) or _COMPOUND.fullmatch(lower)) and lower not in _NO_UNITS
