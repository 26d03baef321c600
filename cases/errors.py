"""The error for bad input, and the wording that its messages share."""

from collections.abc import Iterable
from difflib import get_close_matches

MOST_PROBLEMS_SHOWN = 40


class InputError(ValueError):
    """Input that cannot be used. Each of `problems` names a place, a cause and a way out."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = tuple(dict.fromkeys(problems))

    def __str__(self) -> str:
        lines = list(self.problems[:MOST_PROBLEMS_SHOWN])
        if len(self.problems) > len(lines):
            lines.append(f"… and {len(self.problems) - len(lines)} more problems.")
        return "\n".join(lines)


def quoted(value: object) -> str:
    """The value in quotes, cut to a length that fits a message."""
    text = str(value)
    return f'"{text if len(text) <= 80 else text[:77] + "…"}"'


def listed(items: Iterable[object], most: int = 12) -> str:
    """The items with commas between them, and a count in place of a long tail."""
    names = [str(item) for item in items]
    tail = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + tail


def nearest(word: str, known: Iterable[str]) -> str | None:
    """The known word that `word` is most likely a misspelling of."""
    by_lower_case = {name.casefold(): name for name in known}
    folded = word[:200].casefold()
    close = get_close_matches(folded, by_lower_case, n=1, cutoff=0.7)
    close = close or [name for name in by_lower_case if name.startswith(folded + "_")]
    return by_lower_case[close[0]] if close else None


def suggestion(word: str, known: Iterable[str], what: str) -> str:
    """A sentence that offers the nearest known word, or lists them all."""
    names = list(known)
    close = nearest(word, names)
    return f"Did you mean {quoted(close)}?" if close else f"The {what} are: {listed(names, 24)}."
