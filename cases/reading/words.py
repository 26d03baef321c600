"""The words of `languages.toml`, as patterns for any language at once."""

import re
import tomllib
import unicodedata
from functools import cache, lru_cache
from pathlib import Path

_LANGUAGES: dict[str, dict[str, str]] = tomllib.loads(Path(__file__).with_name("languages.toml").read_text("utf-8"))
_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})")
_MOST_REMEMBERED = 8192
MONTHS = {
    name: number
    for language in _LANGUAGES.values()
    for number, names in enumerate(language.get("months", "").split(), 1)
    for name in names.split("/")
}


def unaccented(text: str) -> str:
    """The text with plain letters, digits and spaces in place of their variants."""
    if text.isascii():
        return text
    return "".join(letter for letter in unicodedata.normalize("NFKD", text) if not unicodedata.combining(letter))


@lru_cache(maxsize=_MOST_REMEMBERED)
def fold(text: str) -> str:
    """Lower-case words without accents or punctuation, for comparing names."""
    return " ".join(re.findall(r"[^\W_]+", unaccented(text).casefold()))


def apart(text: str) -> str:
    """The text with a space between words that only a capital divides, as in HourUTC."""
    return _HUMP.sub(" ", text)


@cache
def any_of(*meanings: str) -> str:
    """A pattern for the words of every language that have one of these meanings."""
    words = (language[meaning] for meaning in meanings for language in _LANGUAGES.values() if meaning in language)
    return f"(?:{'|'.join(words)})"


def says(text: str, *meanings: str) -> bool:
    """Whether a text has a whole word with one of these meanings."""
    return bool(re.search(rf"\b{any_of(*meanings)}\b", fold(apart(text))))


def is_word(text: str, meaning: str) -> bool:
    """Whether a text is nothing but a word with this meaning."""
    return bool(re.fullmatch(any_of(meaning), fold(text)))
