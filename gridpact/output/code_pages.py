"""Text for a stream that cannot show every character: our symbols are spelt out, and all else is escaped."""

import re
from collections import defaultdict
from collections.abc import Iterable

_LETTERS = {"ε": "epsilon", "δ": "delta", "σ": "sigma", "θ": "theta", "η": "eta", "Δ": "Delta"}
_SIGNS = {
    "\xa0": " ",
    "–": "-",
    "—": "-",
    "−": "-",
    "·": "*",
    "×": "x",
    "…": "...",
    "→": "->",
    "±": "+/-",
    "≤": "<=",
    "≥": ">=",
    "∞": "infinity",
    "°": "deg",
    "²": "^2",
    "€": "EUR",
    "£": "GBP",
}
SPELLINGS = _LETTERS | _SIGNS
_QUOTED = r'"[^"\n…]*"'
_SYMBOL = rf"(?<!\w)[{''.join(_LETTERS)}](?!\w)|[{''.join(_SIGNS)}]"


class CodePage:
    """An encoding. Of `names`, those that would be spelt alike are escaped instead, as is all text in quotes."""

    def __init__(self, encoding: str | None, names: Iterable[str] = ()) -> None:
        self.encoding = encoding or "utf-8"
        self._pattern = self._escaping([])
        alike = defaultdict(set)
        for name in names:
            alike[self.fit(name)].add(name)
        self._pattern = self._escaping(name for group in alike.values() if len(group) > 1 for name in group)

    def fit(self, text: str) -> str:
        """The text in characters that the encoding has."""
        return text if text.isascii() else self._escaped(self._pattern.sub(self._spelt, text))

    def _spelt(self, found: re.Match[str]) -> str:
        text = found[0]
        return SPELLINGS[text] if found["symbol"] and self._escaped(text) != text else text

    def _escaped(self, text: str) -> str:
        return text.encode(self.encoding, "backslashreplace").decode(self.encoding)

    @staticmethod
    def _escaping(names: Iterable[str]) -> re.Pattern[str]:
        kept = [_QUOTED, *map(re.escape, sorted(names, key=len, reverse=True))]
        return re.compile("|".join([*kept, f"(?P<symbol>{_SYMBOL})"]))
