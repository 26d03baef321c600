"""Finds the meters' series in a folder with a file per member."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from cases.errors import InputError, listed, quoted
from cases.files.starter.channels import Channel, Layout
from cases.files.starter.words import Role, name_and_role
from cases.reading.keys import Needs, SeriesFile
from cases.reading.reader import FileReader
from cases.reading.tables.table import NO_TABLE
from cases.reading.times.stamps import DAY_S
from cases.reading.times.timeline import NO_DATES

_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".xlsx", ".xlsm", ".xls", ".ods")
_IN_FILE_NAMES = (Role.IMPORT, Role.EXPORT, Role.EITHER, Role.USE)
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
            layout = _layout(path, folder, reader)
            found = _of_one_member(path, layout, folder.unit) if layout else []
        except InputError as error:
            problems += error.problems
            continue
        channels += found
        notes += layout.notes if layout and found else []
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


def _layout(path: Path, folder: SeriesFile, reader: FileReader) -> Layout | None:
    """None for what is no table over time. A table with a fault is an error, as it is likely a member's."""
    if not path.is_file() or path.suffix.lower() not in _TABLE_SUFFIXES or path.name.startswith("~$"):
        return None
    try:
        layout = Layout(folder.model_copy(update={"file": str(path), "unit": None}), reader)
    except InputError as error:
        if NO_TABLE in str(error) or NO_DATES in str(error) or not path.stat().st_size:
            return None
        raise
    has_times_of_day = np.any(np.nan_to_num(layout.timeline.stamps.wall) % DAY_S)
    return layout if has_times_of_day or layout.has_directions else None


def _of_one_member(path: Path, layout: Layout, unit: str | None) -> list[Channel]:
    found = layout.channels()
    if len({channel.role for channel in found}) < len(found):
        names = dict.fromkeys(quoted(f"{channel.member} {channel.label}".strip()) for channel in found)
        raise InputError(
            f"{path}: it holds more than one meter ({listed(names, 6)}). Keep one member's imports and exports in "
            "each file, or pass this file to --from by itself."
        )
    name, role = name_and_role(path.stem)
    name = name if name and role in _IN_FILE_NAMES else path.stem
    if len(found) == 1 and found[0].role is None:
        found = [_directed_by(found[0], [*layout.table.labels.values()], path.stem)]
    return [
        replace(channel, member=name, own_key=("file",), source=_with_unit(channel.source, unit, layout.reader))
        for channel in found
    ]


def _directed_by(channel: Channel, titles: list[str], stem: str) -> Channel:
    """A heading such as "Value" leaves the direction to the title rows, or else to the file's name."""
    for texts in (titles, [stem]):
        said = {role: text for text in texts if (role := name_and_role(text)[1])}
        if len(said) == 1:
            ((role, text),) = said.items()
            return replace(channel, role=role, label=text)
    return channel


def _with_unit(source: SeriesFile, unit: str | None, reader: FileReader) -> SeriesFile:
    """A unit that is given for a folder is for the files that state none."""
    if unit and reader.read(source.model_copy(update={"stamps": "start"}), Needs("power")).unit is None:
        return source.model_copy(update={"unit": unit})
    return source
