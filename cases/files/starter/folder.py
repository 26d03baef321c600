"""Finds the meters' series in a folder with a file per member."""

from dataclasses import replace
from pathlib import Path

from cases.errors import InputError, listed, quoted
from cases.files.starter.channels import Channel
from cases.files.starter.file_names import is_unique, named_by_files, stem_of
from cases.files.starter.sheets import MeterFile
from cases.files.starter.totals import names_a_total
from cases.reading.formats.sheet import NoReadingsError
from cases.reading.keys import Needs, SeriesFile
from cases.reading.reader import FileReader
from cases.reading.tables.finding import NO_TABLE
from cases.reading.times.timeline import NO_DATES

_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".xlsx", ".xlsm", ".xls", ".ods", ".zip", ".gz", ".json", ".xml")
_MESSAGE_SUFFIXES = (".edi", ".edifact", ".msc", ".mscons", ".nem12", "")
"""Those of MSCONS and NEM12, whose files may also have none."""
_MOST_NAMED = 100


def channels_in_folder(folder: SeriesFile, reader: FileReader) -> tuple[list[Channel], list[str]]:
    """The series of each file, for a member with the file's name or for each of its meters; and notes."""
    of_one_member: dict[str, list[Channel]] = {}
    of_several: list[Channel] = []
    notes: list[str] = []
    ignored: list[str] = []
    problems: list[str] = []
    for path in _paths(folder):
        try:
            file = _meter_file(path, folder, reader)
            found = file.channels(stem_of(path.name)) if file else []
            found = [replace(own, source=_with_unit(own.source, folder.unit, reader)) for own in found]
        except InputError as error:
            problems += error.problems
            continue
        if file is None or not found:
            ignored.append(path.name)
            continue
        notes += file.notes
        if _has_several_meters(found):
            of_several += [_of_its_meter(channel, stem_of(path.name)) for channel in found]
        elif _names_several_members(found, stem_of(path.name)):
            of_several += found
        else:
            if len(words := dict.fromkeys(own.member for own in found if own.member)) > 1:
                notes.append(
                    f"{path}: {listed(map(quoted, words))} are taken as one member's. "
                    "If they are several, pass this file to --from by itself."
                )
            of_one_member[path.name] = [_of_one_member(channel) for channel in found]
    channels = named_by_files(of_one_member) + of_several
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


def _paths(folder: SeriesFile) -> list[Path]:
    try:
        return sorted(path for path in Path(folder.file).iterdir() if not path.name.startswith("."))
    except OSError as error:
        raise InputError(f"{folder.file}: cannot be read ({error.strerror}). Check its rights.") from None


def _meter_file(path: Path, folder: SeriesFile, reader: FileReader) -> MeterFile | None:
    """None for what is no table over time. A table with a fault is an error, as it is likely a member's."""
    if (
        not path.is_file()
        or path.suffix.lower() not in _TABLE_SUFFIXES + _MESSAGE_SUFFIXES
        or path.name.startswith("~$")
    ):
        return None
    source = folder.model_copy(update={"file": str(path), "unit": None})
    try:
        if len(reader.tables(source)) == 1:  # A sheet that is given for a folder is for the files with a choice.
            source = source.model_copy(update={"sheet": None})
        file = MeterFile(source, reader)
    except InputError as error:
        is_unknown = isinstance(error, NoReadingsError) and not path.suffix
        if is_unknown or NO_TABLE in str(error) or NO_DATES in str(error) or not path.stat().st_size:
            return None
        raise
    file.keep_readings()
    return file


def _has_several_meters(channels: list[Channel]) -> bool:
    """A home's own download may list one meter for its imports and another for its exports."""
    meters = {channel.meter for channel in channels} - {""}
    is_listed = all(channel.own_key[0] == "where" for channel in channels)
    is_a_pair = is_listed and len({channel.role for channel in channels}) == len(channels)
    return len(meters) > 1 and not is_a_pair


def _names_several_members(channels: list[Channel], stem: str) -> bool:
    """Other words in a heading may only describe it. They are names in a file such as all.csv."""
    names = {channel.member for channel in channels}
    return len(names) > 1 and "" not in names and names_a_total(stem)


def _of_its_meter(channel: Channel, stem: str) -> Channel:
    is_only_counted = channel.meter.isdigit() and not is_unique(channel.meter)
    if is_only_counted or not channel.meter:
        return replace(channel, member=f"{stem} {channel.meter}".strip())
    return channel


def _of_one_member(channel: Channel) -> Channel:
    """In a member's own file, T1 is a register and no flat."""
    if channel.part and not channel.member:
        return replace(channel, part=replace(channel.part, may_be_a_member=False))
    return channel


def _with_unit(source: SeriesFile, unit: str | None, reader: FileReader) -> SeriesFile:
    """A unit that is given for a folder is for the files that state none."""
    if unit and reader.read(source.model_copy(update={"stamps": "start", "zone": "UTC"}), Needs()).unit is None:
        return source.model_copy(update={"unit": unit})
    return source
