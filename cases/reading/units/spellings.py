"""Units of power, energy, price and emissions, and how to find them in a heading."""

import re
from dataclasses import dataclass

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
_PER_ENERGY = re.compile(r"([^\s_(\[/]*)(?: ?/ ?|[ _]?per[ _])([kmg]?)wh(?![a-z])")
_ELECTRIC = re.compile(r"(?:^|[\s_(\[,.-])([kmg]?)w(h?)(?=$|[\s_)\],])")
_OTHERS = {
    "W/m2": r"w(?:/| per |_per_|_)m\^?[2²]",
    "m/s": r"m(?:/|_per_)s",
    "degC": r"°c|deg ?c|degrees? celsius|^c$|\(c\)",
    "kvar": r"kvar",
    "kVA or varh": r"[km]va|[km]varh|mvar",
}
UNIT_WORDS = "units?|unite|unit of measure(ment)?|uom|einheit|eenheid|unita|unidad"
_PRICE_WORDS = re.compile(r"pri[cxj]|preis|prezzo|tariff|rrp")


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


def find_unit(text: str, *, whole: bool = False) -> Unit | None:
    """The unit that a heading names. With `whole`, the text must be a unit and little else."""
    lower = text.strip().lower()
    if len(lower) > (24 if whole else 300):
        return None
    if found := _PER_ENERGY.search(lower):
        amount, per = found[1], f"{found[2].replace('m', 'M').replace('g', 'G')}Wh"
        if whole and len(found[0]) < len(lower) - 4:
            return None
        if amount in _MASSES:
            return Unit(f"{amount}/{per}", "emissions", _MASSES[amount] / _PREFIX[found[2]])
        currency = (
            amount if amount in _CENTS else {"€": "EUR"}.get(amount, amount.upper() if len(amount) <= 3 else "")
        )
        return Unit(f"{currency}/{per}", "price", (0.01 if amount in _CENTS else 1) / _PREFIX[found[2]])
    for name, pattern in _OTHERS.items():
        if re.search(rf"^[(\[]?(?:{pattern})[)\]]?$" if whole else rf"(?<![a-z])(?:{pattern})(?![a-z])", lower):
            return Unit(name, name) if whole or len(lower) > 1 else None
    found = next(reversed(list(_ELECTRIC.finditer(lower))), None)
    if found is None or (whole and len(lower.strip("[]() ")) > 3):
        return None
    if not whole and found[1] + found[2] == "" and not re.search(r"[(\[]w[)\]]|(_| in )w$", lower):
        return None  # A lone W is as likely a wing of a building.
    name = f"{found[1].replace('m', 'M').replace('g', 'G')}W{found[2]}"
    unit = Unit(name, "energy" if found[2] else "power", _PREFIX[found[1]])
    return as_price(unit) if _PRICE_WORDS.search(lower) and "meter" not in lower else unit


def as_price(unit: Unit) -> Unit:
    """Where a price is wanted, MWh means per MWh."""
    return Unit(f"/{unit.name}", "price", 1 / unit.factor) if unit.kind == "energy" else unit
