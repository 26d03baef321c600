"""What the names of a folder's files say: whose readings each has, and which files are one meter's."""

import re
from dataclasses import replace
from itertools import combinations
from pathlib import Path
from unicodedata import normalize

import numpy as np

from cases.errors import InputError
from cases.files.starter.channels import Channel, Member
from cases.files.starter.comparing import follow_each_other, side_by_side
from cases.files.starter.flows import JOIN_FILES
from cases.files.starter.headings import Meaning, classify, common_start
from cases.files.starter.qualifiers import qualified
from cases.reading.values.trace import Trace
from cases.reading.words import MONTHS, any_of, fold

_IN_FILE_NAMES = (Meaning.IMPORT, Meaning.EXPORT, Meaning.EITHER, Meaning.USE)
_YEAR, _MONTH, _DAY = r"20\d\d", "(?:0[1-9]|1[0-2])", r"[0-3]\d"
_DATE = re.compile(rf"(?<!\d)(?:{_YEAR} ?{_MONTH}(?: ?{_DAY})?|(?:{_DAY} ?)?{_MONTH} ?{_YEAR})(?!\d)")
_PERIOD = re.compile(rf"(?<!\d){_YEAR}(?!\d)|\b(?:q[1-4]|{'|'.join(MONTHS)}|{any_of('month_name')})(?![a-z])")
_SHORTEST_METER = 6
"""A shorter name, such as Green Button's usage point 1, may only count the meters within its file."""
_COPY = re.compile(r"\(\d+\)$")
"""What a browser adds to the name of a second download."""


def stem_of(file: str) -> str:
    """A file's name without its endings."""
    return normalize("NFC", Path(file.removesuffix(".gz")).stem)


def is_unique(meter: str) -> bool:
    """Whether a meter's name means the same in every file."""
    return len(meter) >= _SHORTEST_METER


def named_by_files(files: dict[str, list[Channel]]) -> list[Channel]:
    """The channels of files that each have one member, under that member's name."""
    names = {file: _without_direction(stem_of(file)) for file in files}
    for file, own in zip(files, qualified([f"{name} import" for name in names.values()]), strict=True):
        if own.member and own.part and not own.part.may_be_a_member:  # As in "farm day.csv" and "farm night.csv".
            names[file] = own.member
    _join_plants(names, files)
    _join_meters(names, files)
    return [
        replace(channel, member=names[file], own_key=("file",)) for file, own in files.items() for channel in own
    ]


def _without_direction(stem: str) -> str:
    named = classify(stem)
    return named.member if named.member and named.meaning in _IN_FILE_NAMES else stem


def _join_plants(names: dict[str, str], files: dict[str, list[Channel]]) -> None:
    """A file "farm PV" is farm's if another has farm's consumption or exports. Else it may be "Solar park"."""
    owners = {
        fold(name): name
        for file, name in names.items()
        if name != stem_of(file) or any(channel.role is Meaning.EXPORT for channel in files[file])
    }
    for file, name in names.items():
        named = classify(name)
        if named.meaning is Meaning.OUTPUT:
            names[file] = owners.get(fold(named.member), name)


def _join_meters(names: dict[str, str], files: dict[str, list[Channel]]) -> None:
    """Files of one stated meter are one member's if their names begin alike, or both have the meter's number."""
    by_meter: dict[str, list[str]] = {}
    for file, channels in files.items():
        if is_unique(meter := channels[0].meter):
            by_meter.setdefault(meter, []).append(file)
    for meter, own in by_meter.items():
        spelt = [names[file] for file in own]
        if len(set(spelt)) == 1:
            continue
        name = common_start(spelt)
        name_nobody = all(fold(meter) in fold(text) or re.search(r"\d{8}", text) for text in spelt)
        if name_nobody:
            names |= dict.fromkeys(own, meter)
        elif name and sum(other.startswith(name) for other in names.values()) == len(own):
            names |= dict.fromkeys(own, name)


def refuse_pieces(members: list[Member]) -> None:
    """Raise an error if one meter's months, or two downloads of it, would be billed as several members."""
    dated: dict[tuple[str, str], list[tuple[Member, Trace]]] = {}
    numbered: dict[tuple[str, str], list[tuple[Member, Trace]]] = {}
    for member in members:
        for key, (channel, found) in member.series.items():
            if channel.own_key == ("file",):
                undated = fold(_PERIOD.sub(" ", _DATE.sub(" ", fold(_COPY.sub("", member.name)))))
                dated.setdefault((undated, key), []).append((member, found.trace))
                numbered.setdefault((re.sub(r" ?\d+$", "", undated), key), []).append((member, found.trace))
    for family in dated.values():
        for first, second in combinations(family, 2):
            if follow_each_other(first[1], second[1]) or _is_a_second_download(first, second):
                _refuse(first, second)
    for family in numbered.values():  # Numbered flats have the same months, and numbered months do not.
        if len(family) > 1 and all(follow_each_other(a[1], b[1]) for a, b in combinations(family, 2)):
            _refuse(*family[:2])


def _is_a_second_download(first: tuple[Member, Trace], second: tuple[Member, Trace]) -> bool:
    if not any(_DATE.search(fold(member.name)) or _COPY.search(member.name) for member, _ in (first, second)):
        return False
    one, other = side_by_side(first[1], second[1])
    return bool(one.any() and np.allclose(one, other))


def _refuse(first: tuple[Member, Trace], second: tuple[Member, Trace]) -> None:
    raise InputError(
        f"{second[1].at(None)} this seems to be more of the meter in {first[1].at(None)[:-1]}. {JOIN_FILES} "
        "Keep each time once. If they are two members' files, give them names that differ by more than a number or "
        "a date."
    )
