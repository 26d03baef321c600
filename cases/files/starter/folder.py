"""Finds the meters' series in a folder with a file per member."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from cases.errors import InputError, listed, quoted
from cases.files.starter.channels import Channel, Layout, layouts_of
from cases.files.starter.headings import Meaning, classify, direction
from cases.reading.keys import Needs, SeriesFile
from cases.reading.reader import FileReader
from cases.reading.tables.finding import NO_TABLE
from cases.reading.times.stamps import DAY_S
from cases.reading.times.timeline import NO_DATES

_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".xlsx", ".xlsm", ".xls", ".ods", ".zip", ".gz", ".json", ".xml")
_IN_FILE_NAMES = (Meaning.IMPORT, Meaning.EXPORT, Meaning.EITHER, Meaning.USE)
_MOST_NAMED = 100


def channels_in_folder(folder: SeriesFile, reader: FileReader) -> tuple[list[Channel], list[str]]:
    """The series of each file, for a member with the file's name; and notes."""
    channels, notes, ignored = [], [], []
    problems: list[str] = []
    try:
        paths = sorted(path for path in Path(folder.file).iterdir() if not path.name.startswith("."))
    except OSError as error:
        raise InputError(f"{folder.file}: cannot be read ({error.strerror}). Check its rights.") from None
    for path in paths:
        try:
            layouts = _layouts(path, folder, reader)
            found = _of_one_member(path, layouts, folder.unit)
        except InputError as error:
            problems += error.problems
            continue
        channels += found
        notes += [note for layout in layouts if found for note in layout.notes]
        ignored += [] if found else [path.name]
    if problems:
        raise InputError(*problems)
    if ignored:
        names = listed(ignored, _MOST_NAMED)
        notes.insert(0, f"{folder.file}: found no meter readings in these, so they were ignored: {names}.")
    if not channels:
        raise InputError(
            *notes, f"{folder.file}: found no meter exports. Put in a CSV or xlsx file for each member."
        )
    return channels, notes


def _layouts(path: Path, folder: SeriesFile, reader: FileReader) -> list[Layout]:
    """None for what is no table over time. A table with a fault is an error, as it is likely a member's."""
    if not path.is_file() or path.suffix.lower() not in _TABLE_SUFFIXES or path.name.startswith("~$"):
        return []
    try:
        layouts = layouts_of(folder.model_copy(update={"file": str(path), "unit": None}), reader)
    except InputError as error:
        if NO_TABLE in str(error) or NO_DATES in str(error) or not path.stat().st_size:
            return []
        raise
    return [own for own in layouts if np.any(np.nan_to_num(own.timeline.stamps.wall) % DAY_S) or own.has_directions]


def _of_one_member(path: Path, layouts: list[Layout], unit: str | None) -> list[Channel]:
    stem = Path(path.name.removesuffix(".gz")).stem
    found = [channel for layout in layouts for channel in directed_channels(layout, stem)]
    if len({channel.role for channel in found}) < len(found):
        names = dict.fromkeys(quoted(f"{channel.member} {channel.label}".strip()) for channel in found)
        raise InputError(
            f"{path}: it holds more than one meter ({listed(names, 6)}). Keep one member's imports and exports in "
            "each file, or pass this file to --from by itself."
        )
    named = classify(stem)
    name = named.member if named.member and named.meaning in _IN_FILE_NAMES else stem
    return [
        replace(channel, member=name, own_key=("file",), source=_with_unit(channel.source, unit, layouts[0].reader))
        for channel in found
    ]


def directed_channels(layout: Layout, stem: str) -> list[Channel]:
    """A table's series. If it has one that gives no direction, the title rows or the file's name may."""
    if len(found := layout.channels()) == 1 and found[0].role is None:
        return [_directed_by(found[0], [*layout.table.margins.labels.values()], stem)]
    return found


def _directed_by(channel: Channel, titles: list[str], stem: str) -> Channel:
    """A heading such as "Value" leaves the direction to the title rows, or else to the file's name."""
    for texts in (titles, [stem]):
        said = {role: text for text in texts if (role := direction(text))}
        if len(said) == 1:
            ((role, text),) = said.items()
            return replace(channel, role=role, label=text)
    return channel


def _with_unit(source: SeriesFile, unit: str | None, reader: FileReader) -> SeriesFile:
    """A unit that is given for a folder is for the files that state none."""
    if unit and reader.read(source.model_copy(update={"stamps": "start", "zone": "UTC"}), Needs()).unit is None:
        return source.model_copy(update={"unit": unit})
    return source
