"""The API for bills from meter data."""

from collections.abc import Mapping
from datetime import date
from os import PathLike
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from allocation.rules import Sampling
from cases.errors import InputError
from cases.files.calendar import Calendar
from cases.files.document import CaseDocument
from cases.files.loading import CaseLike, load_case
from cases.files.problems import describe
from cases.horizon import parse_day
from cases.parts.sharing import Key
from cases.schema.case import Case
from gridpact.keywords import checks_keywords
from gridpact.results.bills import Bills
from gridpact.results.saving import guarded
from hierarchy.billing.meters import bills
from hierarchy.solving.options import Options, Progress


@checks_keywords()
def bill(
    case: CaseLike,
    first: date | str | None = None,
    last: date | str | None = None,
    out: str | PathLike[str] | None = None,
    *,
    key: str | Mapping[str, Any] | None = None,
    compare_keys: bool = False,
    budget: int | None = None,
    precision: float | str | None = None,
    seed: int = 0,
    progress: Progress | None = None,
) -> Bills:
    """Bill metered members for the days from `first` to `last`, both included; by default, for the case's horizon.

    `key` replaces the case's: a name, or a mapping as in a case file. With `out`, the statements are saved there.
    """
    options = Options(progress=progress)
    options.tell("Reading the meters", 0, 1)
    with guarded("bill", None if out is None else Path(out)):
        read = (
            load_case(case) if first is None and last is None else Calendar(case).case_between(*_days(first, last))
        )
    sampling = Sampling(budget, precision, seed)
    result = Bills.of(bills.bill(read, _key(key, read), sampling, options, with_other_keys=compare_keys))
    if out is not None:
        result.save(out)
    return result


def _days(*days: date | str | None) -> list[date | None]:
    try:
        return [None if day is None else parse_day(day) for day in days]
    except ValueError as error:
        raise InputError(f"the dates to bill: {error}") from None


def _key(key: str | Mapping[str, Any] | None, case: Case) -> Key | None:
    """A name that is the case's own key keeps that key's settings."""
    if key is None:
        return None
    given = {"type": key} if isinstance(key, str) else dict(key)
    try:
        checked = Key.model_validate(given)
    except ValidationError as error:
        raise InputError(*describe(error, CaseDocument(given, "key"), Key)) from None
    return None if isinstance(key, str) and case.sharing and case.sharing.key.type == checked.type else checked
