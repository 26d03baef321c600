"""Which starter a table or a folder gets, and what to do with it next."""

import re
from dataclasses import replace
from pathlib import Path

from cases.errors import InputError
from cases.files.loading import BUNDLED
from cases.files.meter_notes import few
from cases.files.starter.channels import Channel
from cases.files.starter.file_names import stem_of
from cases.files.starter.folder import channels_in_folder
from cases.files.starter.metered import case_for_meters
from cases.files.starter.planned import case_for_table
from cases.files.starter.sheets import MeterFile
from cases.reading.keys import SeriesFile
from cases.reading.reader import FileReader

_MIXED = (
    "The table has imports or exports, but is taken as one of loads, for decide. For a case for bill, keep only "
    'the meters\' columns, headed as in "farm import" and "farm export".'
)


def case_for(target: Path, source: SeriesFile) -> tuple[str, list[str]]:
    """A case for `bill` from meter readings, or for `decide` from loads and plants; and notes on it."""
    reader = FileReader(Path())
    unzoned = source.model_copy(update={"zone": None})  # The zone is the case's; a file that names one keeps it.
    if Path(source.file).is_dir():
        channels, notes = channels_in_folder(unzoned, reader)
    elif (file := MeterFile(unzoned, reader)).holds_meters:
        channels = [_named(channel) for channel in file.channels()]
        notes = file.notes
        if not channels:
            raise InputError(
                *notes, f'{source.file}: found no readings. Head their columns "import kWh" and "export kWh".'
            )
    else:
        text, notes = case_for_table(target, file.keep_first().model_copy(update={"zone": source.zone}), reader)
        if file.layouts[0].has_directions:
            notes.append(_MIXED)
        return text, file.notes + notes
    text, more = case_for_meters(target, channels, source.zone, reader)
    return text, few(notes) + more


def _named(channel: Channel) -> Channel:
    """A member that the table does not name is called as the file."""
    if channel.member:
        return channel
    return replace(channel, member=stem_of(channel.source.file), is_named=False)


def bundled_files(name: str, target: Path) -> dict[Path, bytes]:
    """A bundled case as `target`, with its files and their licence beside it."""
    folder = BUNDLED / name
    sources = {target.parent / path.relative_to(folder): path for path in sorted(folder.rglob("*.csv"))}
    sources |= {target.parent / "NOTICE.md": BUNDLED / "NOTICE.md"} if sources else {}
    contents = {path: source.read_bytes() for path, source in sources.items()}
    for path, content in contents.items():
        if path.exists() and not (path.is_file() and path.read_bytes() == content):
            raise InputError(f"{path}: it exists already, and is left as it is. Choose another folder.")
    return contents | {target: (folder / "case.yaml").read_bytes().replace(b"../NOTICE.md", b"NOTICE.md")}


def next_step(case: Path) -> str:
    """What to do with a new case, going by the command that its opening comment offers."""
    if re.match(r"(#.*\n)*#.*Try: gridpact bill ", case.read_text(encoding="utf-8")):
        return f"Put in your prices and key, then run: gridpact bill {case}"
    return f"Put in your prices and assets, then run: gridpact decide {case}"
