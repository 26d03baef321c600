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
from gridpact.output.writing import write_files
from gridpact.results.base import FILE_ENDINGS, FORMAT, check_target
from gridpact.results.settlement import Settlement
from hierarchy.coalitions.rules import check_method
from hierarchy.settlement import statements
from hierarchy.settlement.days import Day, Terms
from hierarchy.solving.options import Options, Settings


class _Folder:
    """A JSON file per settled day. Without a folder, nothing is kept."""

    def __init__(self, folder: Path | None) -> None:
        self.folder = folder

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
    folder = None
    if out is not None:
        check_target(out := Path(out))
        folder = out.with_name(f"{out.stem}-days") if out.suffix.lower() in FILE_ENDINGS else out / "days"
    terms = Terms(check_method(allocate), Sampling(budget, precision, seed), Options.of(settings))
    result = Settlement.of(statements.settle(Calendar(case), days[0], days[1], _Folder(folder), terms))
    if out is not None:
        result.save(out)
    return result
