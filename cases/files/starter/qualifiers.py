"""Tells a member's name from the words that say which of its series a heading means: night, reading, net."""

import re
from dataclasses import dataclass

from cases.files.starter.headings import Heading, classify, find_word, tidy
from cases.reading.declared import OBIS
from cases.reading.words import any_of, fold, is_word

_NUMBERED = rf"(?:{any_of('numbered_rate')} |[tlfp])\d+"
"""Tariffs T1 and T2, Italy's bands F1 to F3, Spain's periods P1 to P6, and the phases L1 to L3."""
_MOST_REGISTERS = 6
"""Flats that are called T1 to T20 go beyond this."""


@dataclass(frozen=True)
class Part:
    """One of the registers, phases or channels that add up to a meter's flow in one direction."""

    name: str
    division: str
    """What the flow is divided by. The parts of each division add up to all of it."""
    may_be_a_member: bool = False
    """Whether its name might as well be that of a flat, as in "Block L1"."""


@dataclass(frozen=True)
class Qualified:
    """Whose series a heading names, and which of them."""

    member: str
    part: Part | None = None
    is_balance: bool = False
    """Whether it is one direction less the other, as "net import" is."""


def qualified(headings: list[str]) -> list[Qualified]:
    """For the headings of one table. A word counts only if the others show that it is no part of a name."""
    found = _with_parts(headings)
    names = {fold(own.member) for own in found}
    name_nobody = not any(_without_form(own.member)[0] for own in found)
    for position, own in enumerate(found):
        member, is_balance = _without_form(own.member)
        if member != own.member and (name_nobody or fold(member) in names):
            found[position] = Qualified(member, own.part, is_balance)
    return found


def _with_parts(headings: list[str]) -> list[Qualified]:
    split = [_split(heading) for heading in headings]
    parts: dict[str, set[str]] = {}
    for own in split:
        if own.part:
            parts.setdefault(fold(own.member), set()).add(own.part.name)
    found = []
    for heading, own in zip(headings, split, strict=True):
        names = parts.get(fold(own.member), set())
        numbers = [int(number) for name in names for number in re.findall(r"\d+", name)]
        is_one_of_several = len(names) > 1 and max(numbers, default=0) <= _MOST_REGISTERS
        if own.part and (is_one_of_several or own.part.division == "OBIS" or _stands_apart(classify(heading))):
            found.append(own)
        else:
            found.append(Qualified(classify(heading).member))
    return found


def _split(heading: str) -> Qualified:
    """The heading as if any word for a register meant one."""
    said = classify(heading)
    word = _register_in(said.member)
    member = _without(word) if word else said.member
    code = OBIS.search(heading)
    if code and (rate := code["processing"].partition(".")[2]).strip("0"):
        return Qualified(member, Part(rate, "OBIS"))
    if word is None:
        return Qualified(member)
    name = fold(word[0])
    is_numbered = name[-1].isdigit()
    division = "phase" if is_numbered and name.startswith("l") else "tariff"
    return Qualified(member, Part(name, division, is_numbered and not _stands_apart(said)))


def without_register(heading: str) -> str:
    """A heading without its word for a register."""
    word = _register_in(heading)
    return heading[: word.start()] + heading[word.end() :] if word else heading


def _register_in(text: str) -> re.Match[str] | None:
    return find_word(f"{_NUMBERED}|{any_of('rate')}", text)


def _stands_apart(heading: Heading) -> bool:
    """Whether the direction stands between a name and a register, as in "farm import night"."""
    word = _register_in(heading.after)
    return word is not None and not _without(word) and bool(Heading(None, heading.before).member)


def _without_form(name: str) -> tuple[str, bool]:
    """The name without words such as "reading", "total" and "net"; and whether "net" was among them."""
    is_balance = False
    while word := find_word(any_of("form", "sum", "net", "filler"), name):
        is_balance |= is_word(word[0], "net")
        name = _without(word)
    return name, is_balance


def _without(word: re.Match[str]) -> str:
    """The name that is left of the text in which a word was found."""
    return Heading(None, tidy(word.string[: word.start()]), word.string[word.end() :]).member
