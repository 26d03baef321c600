"""Bills from meter data, as they are stored and shown."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from gridpact.output.elements import Element
from gridpact.output.files import numbers_to_csv, to_workbook
from gridpact.results.base import Result
from gridpact.results.billing import folder, views
from gridpact.results.billing.content import KWH_DIGITS, content
from gridpact.results.documents.bills import BillsDocument
from gridpact.results.targets import check_target, is_folder_name
from hierarchy.billing.meters import bills


@dataclass(frozen=True, eq=False)
class Bills(bills.Bills, Result[BillsDocument]):
    """Audited bills for a range of meter readings."""

    kind = "bills"
    _tables_beyond_document = tuple(f"{name}.csv" for name in folder.INTERVALS)

    def _document(self) -> BillsDocument:
        return content(self._header(), self)

    @staticmethod
    def view(document: BillsDocument) -> list[Element]:
        """Each member's bill, and the keys if they were compared."""
        return views.view(document)

    @classmethod
    def page(cls, document: BillsDocument) -> list[Element]:
        """The operator's page."""
        return views.page(document)

    @staticmethod
    def sheets(document: BillsDocument) -> dict[str, pd.DataFrame]:
        """The operator's tables."""
        return folder.sheets(document)

    @classmethod
    def files(cls, path: Path, document: BillsDocument) -> dict[Path, bytes]:
        """A folder also gets the workbook and the statements."""
        return cls._files(path, document, {})

    def files_in_full(self, path: Path, document: BillsDocument) -> dict[Path, bytes]:
        """With the shared energy of each interval, which the document does not hold."""
        tables = (self.received_kwh, self.given_kwh)
        return self._files(path, document, dict(zip(folder.INTERVALS, tables, strict=True)))

    @classmethod
    def _files(cls, path: Path, document: BillsDocument, intervals: dict[str, pd.DataFrame]) -> dict[Path, bytes]:
        check_target(path)
        if path.suffix.lower() == ".xlsx":
            small = {name: kwh for name, kwh in intervals.items() if kwh.size <= folder.MOST_VALUES_IN_A_SHEET}
            sheets = {name: _timed(kwh).reset_index(allow_duplicates=True) for name, kwh in small.items()}
            return {path: to_workbook(cls.sheets(document) | sheets)}
        files = super().files(path, document)
        if not is_folder_name(path):
            return files
        files |= {path / f"{name}.csv": numbers_to_csv(_timed(kwh)) for name, kwh in intervals.items()}
        workbook = cls._files(path / folder.WORKBOOK, document, intervals)
        return files | workbook | folder.statement_files(path, document)


def _timed(kwh: pd.DataFrame) -> pd.DataFrame:
    """Rounded, and with each step's start as text."""
    return kwh.round(KWH_DIGITS).set_axis(pd.Index([time.isoformat(" ") for time in kwh.index], name="time"))
