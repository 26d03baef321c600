"""Whether a heading may be that of active energy, and not of money, weather, a flag or another quantity."""

import re
from functools import lru_cache

from cases.files.starter.headings import FILLER, MOST_REMEMBERED, Heading, classify, find_word
from cases.reading.declared import BY_FACTOR, WHOLE, community_code, declared_in
from cases.reading.units import find_unit
from cases.reading.words import any_of, apart, fold, is_word

_OTHER_UNIT = re.compile(
    r"[%$€£¥°³]|[(\[] ?(?:k?V|mA|Hz|(?i:[km]?va(?:rh?|h)?|m3|k?g|h?pa|rh|ct|cents?|dkk|nok|sek)) ?[)\]]"
    r"|(?i:(?<![a-z])(?:varh?|[km]?vah)$)"
)
"""Signs and bracketed units of money and of other quantities that a meter or a logger records."""
_LABEL = re.compile(rf"(?:(?:{any_of('filler', 'meter')}) )*{any_of('label')}(?: l[123])?(?: a)?|.* id|is .*")
"""A heading that only numbers or marks its rows, such as "meter number", "farm_id" and "is_holiday"."""


@lru_cache(maxsize=MOST_REMEMBERED)
def may_be_energy(heading: str) -> bool:
    """Whether nothing in a heading speaks of another quantity: no code, no unit and no word."""
    if community_code(heading) == BY_FACTOR:
        return True
    declared = declared_in(heading)
    if declared.other_quantity or (not declared.direction and community_code(heading) not in ("", WHOLE)):
        return False
    if find_word(any_of("reactive", "self_use"), heading):
        return False
    found = classify(heading)
    if unit := find_unit(heading):
        return unit.kind in ("power", "energy") and not is_word(found.after, "money")
    if _OTHER_UNIT.search(heading):
        return False
    if word := find_word(any_of("not_energy", "money"), heading):
        return _opens_a_name(word, found)
    # These words are common in names and beside a register, so they count only where nothing else is left.
    return not _LABEL.fullmatch(fold(apart(found.after if found.meaning else found.rest)))


def _opens_a_name(word: re.Match[str], heading: Heading) -> bool:
    """As in "Quality Inn load" and "Credit Union import", but not in "cost of import" or "price grid import"."""
    if heading.meaning is None or heading.after.strip() or word.end() > len(heading.before):
        return False
    rest = fold(apart(heading.before[word.end() :]))
    is_about_the_flow = FILLER.fullmatch(rest) or find_word(any_of("not_energy", "money", "of"), rest)
    return bool(rest) and not is_about_the_flow
