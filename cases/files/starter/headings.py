"""What a heading says: whose series it names, and what that series holds. Every starter asks here.

What a heading declares, such as an OBIS code, settles its meaning. Only without that do its words count, which are
those of `cases/reading/languages.toml`.
"""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum
from functools import cache, lru_cache
from itertools import takewhile

from cases.reading.declared import BY_FACTOR, COMMUNITY_SUFFIX, OBIS, WHOLE, community_code, declared_in
from cases.reading.units import find_unit
from cases.reading.words import any_of, fold


class Meaning(Enum):
    """What a series holds."""

    IMPORT = "import"
    EXPORT = "export"
    EITHER = "either"
    """A word that some use for imports and others for exports."""
    NET = "net"
    USE = "use"
    """A meter's import, or a load behind it."""
    LOAD = "load"
    """A load. Meter files also say this of a peak, or of a profile in either direction."""
    OUTPUT = "output"
    """A meter's export, or a plant behind it."""
    BOTH = "both"
    """Words for both directions at once."""


DIRECTIONS = (Meaning.IMPORT, Meaning.EXPORT, Meaning.EITHER)
"""The meanings that only a meter's series has."""


@dataclass(frozen=True)
class Heading:
    """One way to understand a heading."""

    meaning: Meaning | None
    before: str
    after: str = ""
    """The text on either side of the words that gave the meaning, without the unit."""
    is_wind: bool = False

    @property
    def rest(self) -> str:
        """That text as one name."""
        return tidy(f"{self.before} {self.after}")

    @property
    def identifier(self) -> str:
        """The same with an underscore for each gap, as a case for `decide` spells it: Farm_1 for "Farm load 1"."""
        return tidy(re.sub(r"[ _.-]{2,}", "_", self.before + self.after))

    @property
    def member(self) -> str:
        """Whose series it is. Empty if the rest names nobody, as in "Active energy import"."""
        words = fold(self.rest)
        is_filler = words != "a" and FILLER.fullmatch(words)
        return "" if is_filler else self.rest


# Where a word may start or end within a run of letters: farm|PV, PV|Farm and PV|farm.
_HUMP = "(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})|(?<=[A-Z]{2})(?=[a-z]{2})"
_WORD_START = rf"(?:(?<![^\W\d_])|{_HUMP})"
_WORD_END = rf"(?:(?![^\W\d_])|{_HUMP})"
_SEPARATORS = " _.-:/,"
_BRACKETS = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")
FILLER = re.compile(rf"(?:(?:{any_of('filler')}|a) ?)+")  # A is the symbol of active energy.

# The word before a unit, as in "load in kW". It is none in "feed-in kWh", "Block I kW" and "house_v_kw".
_IN = rf"(?:(?<![^\W_])(?<!feed[ _-])(?!(?-i:[A-Z]) |[a-z]_){any_of('in')}[ _])"
_PREFIXED_UNIT = rf"(?:[kmg]wh?|k[ _]wh|(?:kilo|mega){any_of('watt')}(?:[ _-]?{any_of('hours')})?)"
_UNIT = re.compile(
    "|".join(
        [
            r"(?i:[(\[] ?[kmg]? ?wh? ?[)\]])",
            rf"(?:(?<![^\W_])|(?<=[a-z])(?=[A-Z]))(?i:{_IN}?{_PREFIXED_UNIT})(?![^\W_])",
            # Without a prefix, W is as likely a wing of a building, and Watt a name.
            rf"(?i:(?:{_IN}|_|[/,] ?)(?:wh?|{any_of('watt')})$)",
            r"(?<=[a-z]{3})Wh?$",
            r"(?i: wh|kwh)$|(?<!\d)kW$",
        ]
    )
)

_METERCODE = re.compile("(?i)(gesamt)?verbrauch|gesamte|erzeugung")
_SYMBOLS = {"a+": Meaning.IMPORT, "+a": Meaning.IMPORT, "a-": Meaning.EXPORT, "-a": Meaning.EXPORT}

_PLANT, _OUTPUT = any_of("pv", "wind"), any_of("output")
_VOCABULARY = {
    Meaning.EXPORT: any_of("exports"),
    Meaning.IMPORT: any_of("imports"),
    Meaning.EITHER: any_of("either"),
    Meaning.USE: any_of("use"),
    Meaning.NET: any_of("net"),
    Meaning.LOAD: any_of("load"),
    Meaning.OUTPUT: f"{_PLANT} {_OUTPUT}|{_OUTPUT} {_PLANT}|{_PLANT}|{_OUTPUT}",
}
"""Earlier meanings outrank later ones, whose words are more often part of a name, as in "Solar park import"."""
_PARTIES = {Meaning.EXPORT: "producer", Meaning.USE: "consumer"}
_JOINED = re.compile(rf"(?P<name>.*?[^\W\d_])(?P<word>{'|'.join(_VOCABULARY.values())})", re.IGNORECASE)
MOST_REMEMBERED = 8192
"""A table is asked about each heading many times. This holds those of the widest table."""


def classify(heading: str) -> Heading:
    """The likeliest way to understand a heading."""
    return interpretations(heading)[0]


@lru_cache(maxsize=MOST_REMEMBERED)
def interpretations(heading: str) -> tuple[Heading, ...]:
    """Every way to understand a heading, the likeliest first. There is always one, perhaps without a meaning."""
    text = _without_unit(heading)
    if found := _declared(text) or tuple(_from_words(text)):
        return found
    return (Heading(party(text), text),)


def _declared(text: str) -> tuple[Heading, ...]:
    """What a standard's code or symbol states, whatever the words beside it say."""
    if meaning := _SYMBOLS.get(text.strip().lower()):
        return (Heading(meaning, ""),)
    stated = declared_in(COMMUNITY_SUFFIX.sub(" ", text)).direction
    if stated is None:
        return _in_metercode(text)
    meaning = Meaning(stated)
    rest = COMMUNITY_SUFFIX.sub(" ", OBIS.sub(" ", text))
    for worded in _from_words(rest):
        if worded.meaning in (Meaning.LOAD, Meaning.OUTPUT):  # Such a word describes the code, and is no name.
            continue
        declared = Heading(meaning, worded.before, worded.after)
        is_also_a_load = meaning is Meaning.IMPORT and worded.meaning is Meaning.USE
        return (declared, worded) if is_also_a_load else (declared,)
    return (Heading(meaning, rest),)


def _in_metercode(text: str) -> tuple[Heading, ...]:
    """The EDA portal's name for a meter's flow has both "Verbrauch" and "Erzeugung" in it, and the first counts."""
    if community_code(text) not in (WHOLE, BY_FACTOR) or not (start := _METERCODE.search(text)):
        return ()
    meaning = Meaning.IMPORT if "verbrauch" in start[0].lower() else Meaning.EXPORT
    return (Heading(meaning, text[: start.start()]),)


def party(text: str) -> Meaning | None:
    """What a word such as "producer" says of a meter. It stays in the name: Producer 1 is not Consumer 1."""
    said = [meaning for meaning, words in _PARTIES.items() if find_word(any_of(words), text)]
    return said[0] if len(said) == 1 else None


def _from_words(text: str) -> Iterator[Heading]:
    for meaning, words in _VOCABULARY.items():
        found = find_word(words, text)
        if found is None:
            continue
        before = text[: found.start()]
        after = text[found.end() :]
        if meaning is Meaning.EXPORT and find_word(any_of("imports"), f"{before} {after}"):
            yield Heading(Meaning.BOTH, before, after)
        else:
            is_wind = re.search(any_of("wind"), found[0], re.IGNORECASE) is not None
            yield Heading(meaning, before, after, is_wind)


@cache
def _whole(words: str) -> re.Pattern[str]:
    """The tokeniser: it finds words only whole, in any letter case, between digits, punctuation or humps."""
    return re.compile(f"{_WORD_START}(?i:{words.replace(' ', '[ _-]?')}){_WORD_END}")


def find_word(words: str, text: str) -> re.Match[str] | None:
    """Where the text has one of these words. Of several, one at its end or start is the least likely in a name."""
    unaccented = "".join(unicodedata.normalize("NFD", letter)[0] for letter in text)  # Each letter keeps its place.
    found = list(_whole(words).finditer(unaccented))
    if not found:
        return None
    starts_the_text = not text[: found[0].start()].strip(_SEPARATORS)
    ends_the_text = not text[found[-1].end() :].strip(_SEPARATORS)
    if starts_the_text and not ends_the_text:
        return found[0]
    return found[-1]


def _without_unit(heading: str) -> str:
    text = unicodedata.normalize("NFKC", heading)
    for bracket in _BRACKETS.findall(text):
        if find_unit(bracket, whole=True):
            text = text.replace(bracket, " ")
    text = _UNIT.sub(" ", text)
    if remark := find_word(any_of("recorded"), text):
        return text[: remark.start()] + text[remark.end() :]
    return text


def tidy(rest: str) -> str:
    """Without the separators and brackets that stood around what was taken out."""
    name = re.sub(r"[(\[]\s*[)\]]", " ", rest)
    name = re.sub(r"([ _.:/-])[ _.:/-]+", r"\1", name).strip(_SEPARATORS)
    if _BRACKETS.fullmatch(name):
        return name[1:-1].strip()
    return name


def common_start(names: list[str]) -> str:
    """The whole words with which all of these begin."""
    pieces = zip(*(re.split(r"([\W_])", name) for name in names), strict=False)
    common = takewhile(lambda spelt: len(set(spelt)) == 1, pieces)
    return "".join(spelt[0] for spelt in common).strip(_SEPARATORS)


def separated(headings: list[str]) -> list[str]:
    """The headings of one table, with a space before words that nothing sets apart, as in farmload and FARMPV.

    Alone, such a heading could be a name like Janet. So a word counts only if some name comes with two words.
    """
    joined: dict[str, re.Match[str]] = {}
    words_by_name: dict[str, set[str]] = {}
    for heading in headings:
        if classify(heading).meaning is None and (found := _JOINED.fullmatch(bare_name(heading))):
            joined[heading] = found
            words_by_name.setdefault(found["name"].casefold(), set()).add(found["word"].casefold())
    proven = {word for words in words_by_name.values() if len(words) > 1 for word in words}
    spaced = {
        heading: heading.replace(found[0], f"{found['name']} {found['word']}")
        for heading, found in joined.items()
        if found["word"].casefold() in proven
    }
    return [spaced.get(heading, heading) for heading in headings]


def bare_name(heading: str) -> str:
    """A heading as a member's name: all of it but its unit."""
    return _without_unit(heading).strip(_SEPARATORS)


def direction(heading: str) -> Meaning | None:
    """What a heading says of a meter's series. A word such as "load profile" alone says nothing."""
    meaning = classify(heading).meaning
    return None if meaning is Meaning.LOAD else meaning


def directions(headings: list[str]) -> list[Meaning | None]:
    """The same for the series of one table. Beside nothing but plants and exports, a load is what is consumed."""
    found = [direction(heading) for heading in headings]
    stated = set(found) - {None}
    if not stated or not stated <= {Meaning.OUTPUT, Meaning.EXPORT}:
        return found
    meanings = [classify(heading).meaning for heading in headings]
    return [Meaning.USE if meaning is Meaning.LOAD else meaning for meaning in meanings]


def unit_in(words: str) -> str | None:
    """The unit of power or energy among some words, also at the end of camelCase."""
    unit = find_unit(re.sub(r"(?<=[a-z])(?=[KM]Wh?$)", " ", words))
    return unit.name if unit and unit.kind in ("power", "energy") else None


def names_a_meter(heading: str) -> bool:
    """Whether a column under this heading may tell the meters apart."""
    return find_word(any_of("meter"), heading) is not None and find_unit(heading) is None


def names_a_load(heading: str) -> bool:
    """Whether a heading speaks of a load, and of no meter's direction."""
    meanings = [found.meaning for found in interpretations(heading)]
    return Meaning.LOAD in meanings and meanings[0] not in DIRECTIONS
