"""The API for settlement."""

import json
from contextlib import suppress
from datetime import date
from os import PathLike
from pathlib import Path
from typing import Unpack

from allocation.rules import Sampling
from cases.errors import InputError
from cases.files.calendar import Calendar
from cases.files.loading import CaseLike
from cases.horizon import parse_moment
from gridpact.keywords import checks_keywords
from gridpact.output.files import to_json
from gridpact.output.writing import without_detour, write_files
from gridpact.results.base import FORMAT, reading
from gridpact.results.saving import guarded
from gridpact.results.settlement import Settlement
from gridpact.results.targets import is_folder_name
from hierarchy.coalitions.rules import check_method
from hierarchy.settlement import statements
from hierarchy.settlement.days import Day, Terms
from hierarchy.solving.options import Options, Settings

_START_OF_A_DAY = b'{"format":%d,"key":' % FORMAT


class _Folder:
    """A JSON file per settled day. Without a folder, nothing is kept."""

    def __init__(self, folder: Path | None) -> None:
        self.folder = folder

    def refuse_users_files(self, first: date, last: date) -> None:
        """Refuse to settle a day whose file is there, but is not a settled day."""
        for path in sorted(self.folder.glob("????-??-??.json")) if self.folder else ():
            if str(first) <= path.stem <= str(last) and not _is_settled_day(path):
                raise InputError(
                    f"{path}: this is not a settled day, and settling would replace it. Save to another folder."
                )

    def read(self, day: date, key: str) -> Day | None:
        with suppress(OSError, ValueError, KeyError, TypeError):
            kept = json.loads((self.folder / f"{day}.json").read_bytes()) if self.folder else {}
            if (kept["format"], kept["key"]) == (FORMAT, key):
                optional = [name for name in ("alike", "carried") if name in kept]
                return {name: kept[name] for name in ("key", "members", "notes", *optional)}
        return None

    def write(self, day: date, settled: Day) -> None:
        if self.folder:
            write_files({self.folder / f"{day}.json": to_json({"format": FORMAT} | settled).encode()})


def _is_settled_day(path: Path) -> bool:
    """Also if it was cut short, as by a power cut; that day is solved again."""
    try:
        content = b"".join(path.read_bytes().split())
    except OSError:
        return False
    return _START_OF_A_DAY.startswith(content[: len(_START_OF_A_DAY)])


def _folder_for_days(out: Path | None) -> Path | None:
    if out is None:
        return None
    return out / "days" if is_folder_name(out) else out.with_name(f"{out.stem}-days")


@checks_keywords(store="it keeps whole days instead of coalitions. Name a folder for them with out.")
def settle(
    case: CaseLike,
    first: date | str,
    last: date | str,
    out: str | PathLike[str] | None = None,
    *,
    allocate: str = "auto",
    budget: int | None = None,
    precision: float | str | None = None,
    seed: int = 0,
    **settings: Unpack[Settings],
) -> Settlement:
    """Decide and bill every day from `first` to `last`, both included.

    With `out`, each day is kept there as it is settled, a later call resumes, and the statements are saved.
    """
    try:
        days = [parse_moment(day).date() for day in (first, last)]
    except ValueError as error:
        raise InputError(f"the dates to settle: {error}") from None
    out = None if out is None else without_detour(Path(out))
    with guarded("settle", out) as inputs:
        terms = Terms(check_method(allocate), Sampling(budget, precision, seed), Options.of(settings))
        calendar = Calendar(case)
        ledger = _Folder(_folder_for_days(out))
        ledger.refuse_users_files(days[0], days[1])
        result = reading(Settlement.of(statements.settle(calendar, days[0], days[1], ledger, terms)), inputs)
    if out is not None:
        result.save(out)
    return result
