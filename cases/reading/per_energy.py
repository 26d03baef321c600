"""Amounts per kWh or MWh: prices in any currency, emissions, and others. None of them is an energy."""

import re
import unicodedata

from cases.reading.measures import PREFIXES, Unit
from cases.reading.words import any_of, says, unaccented


def _words(text: str) -> set[str]:
    return set(unaccented(text).split())


PER_ENERGY = re.compile(
    r"(?P<amount>[^\s_(\[/]*)(?P<by> ?/ ?|[ _]?per[ _]?| (?:pro|par|por|je|pr\.?|za|за) )"
    r"(?P<prefix>[kmg]?)wh(?![a-z])"
)
OTHER_RATE = "other rate"
"""The kind of an amount per energy that is neither a known money nor a mass, such as km/kWh."""
_HUNDREDTHS = _words(
    "ct cts c cent cents ¢ c€ €ct €c ct€ eurct eurocent eurocents snt senti centime centimes centimo centimos "
    "centavo centavos centesimi p pence gbx usc us¢ zac øre ore aurar rp rappen sen paise paisa gr grosz groszy "
    "hal haler haleru filler bani kurus krs agorot satang kobo коп копеек копійок стотинки λεπτά 分 銭 钱 전"
)
_SHARES = (
    dict.fromkeys(_HUNDREDTHS, 0.01) | dict.fromkeys(_words("mill mills millimes baisa 厘"), 1e-3) | {"角": 0.1}
)
"""The sub-units of currencies, as shares of the whole."""
_CURRENCIES = _words(
    "kr ft zł zl kc r rs rm fr sfr tl kn euro euros dollar dollars pound pounds franc francs franken krone kroner "
    "kronor krona koruna korun złoty zloty forint rupee rupees rupiah yuan peso pesos real reais rand ringgit baht "
    "dong lira ruble rubles rouble roubles dirham dinar riyal naira shekel shilling shillings hryvnia tenge "
    "руб р рублей грн лв дин ден тенге тг сом ευρώ 円 元 圓 人民币 원 บาท đ đồng ريال درهم دينار جنيه שח रु रुपये"
)
_CODES = "eur|usd|gbp|chf|dkk|nok|sek|pln|czk|huf|ron|aud|nzd|cad|jpy|cny|inr|krw|brl|zar"
JOINED_PRICE = rf"(?i)(?<![a-z])({_CODES}|€|cents?)[ _](?=[km]wh)"
"""A currency before an energy with no slash between them, as in "spot_eur_mwh"."""
_UNSETTLED = re.compile(rf"fils|mil|[km](?:{_CODES}|[€$£])|teur|.*[千万萬百천][^a-z]+")
"""Fils are hundredths or thousandths by country, and the others are multiples of a currency."""
_THOUSANDS = re.compile(r"(?:тыс|тис|tys|tis|tsd|thousand|000)\.? $")
_GRAMS = {"g": 1e-3, "kg": 1.0, "t": 1e3, "lb": 0.45359237, "lbs": 0.45359237}
_MASS = re.compile(rf"(?<![^\s_(\[/])(?P<mass>{'|'.join(_GRAMS)})(?:[ _.-]?co2[ _-]?(?:eq?|aq)?\.?)?$")
_NO_MONEY = re.compile(r".*co2.*|km|mi|miles|m3|l|%|emissions?")
PRICE_WORDS = re.compile(any_of("price"))
_LONGEST_CODE = 3


def is_currency(word: str) -> bool:
    """Whether a word in lower case is surely a currency. Single letters and the like may be anything."""
    has_sign = len(word) <= _LONGEST_CODE and any(unicodedata.category(letter) == "Sc" for letter in word)
    is_named = word in _CURRENCIES and (len(word) > _LONGEST_CODE or not word.isascii())
    return has_sign or is_named or bool(re.fullmatch(f"{_CODES}|kr|cents?|pence", word))


def _money(word: str) -> tuple[str, float] | None:
    """The name of a currency or its sub-unit, and its share of the whole currency."""
    word = word.rstrip(".")
    for known in (*_SHARES, *_CURRENCIES):
        # Chinese, Japanese and Korean put no space before it.
        if word.endswith(known) and unicodedata.east_asian_width(known[0]) == "W":
            word = known
    if word in _SHARES:
        return unicodedata.normalize("NFC", word), _SHARES[word]
    has_sign = any(unicodedata.category(letter) == "Sc" for letter in word)
    if not (has_sign or word in _CURRENCIES or re.fullmatch("[a-z]{3}", word)):
        return None
    name = unicodedata.normalize("NFC", {"€": "EUR"}.get(word, word.upper()))
    return (name if len(name) <= _LONGEST_CODE else ""), 1.0


def per_energy(found: re.Match[str]) -> Unit | None:
    """The unit at a match of `PER_ENERGY`. None if the slash only parts a name from its unit: "Verbrauch/kWh"."""
    amount, before = found["amount"], found.string[: found.end("amount")]
    energy = found["prefix"].replace("m", "M").replace("g", "G") + "Wh"
    kwh = PREFIXES[found["prefix"]]
    if mass := _MASS.search(before):
        return Unit(f"{mass[0]}/{energy}", "emissions", _GRAMS[mass["mass"]] / kwh)
    other = Unit(f"{amount}/{energy}", OTHER_RATE)
    is_in_thousands = _THOUSANDS.search(before.removesuffix(amount))
    if _UNSETTLED.fullmatch(amount) or _NO_MONEY.fullmatch(amount) or is_in_thousands:
        return other
    bracket = re.search(r"[(\[]([^()\[\]]*)$", before)
    words = bracket[1].split() if bracket else []
    for word in (amount, *words):
        if money := _money(word):
            return Unit(f"{money[0]}/{energy}", "price", money[1] / kwh)
    is_priced = PRICE_WORDS.search(found.string) or says(amount, "cost")
    if not is_priced and says(amount, "imports", "exports", "either", "use", "output", "energy"):
        return None
    if bracket and amount and not says(amount, "price", "cost"):
        return other
    if is_priced or not amount or "/" not in found["by"]:
        return Unit(f"/{energy}", "price", 1 / kwh)
    return None
