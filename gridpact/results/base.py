"""What all results can do."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import fields
from os import PathLike
from pathlib import Path
from typing import Any, ClassVar, Generic, Self, TypeVar, cast

import numpy as np
import pandas as pd

from cases.errors import InputError, listed
from cases.schema.case import Case
from gridpact import __version__
from gridpact.output.charts import label
from gridpact.output.elements import Element
from gridpact.output.files import to_csv, to_json, to_workbook
from gridpact.output.page import charts_in, to_fragment, to_page
from gridpact.output.writing import check_writable, write_files
from gridpact.results.documents.common import About, Header

FORMAT = 1
FILE_ENDINGS = (".json", ".csv", ".xlsx")
KINDS: dict[str, type["Result[Any]"]] = {}
Document = TypeVar("Document", bound=Header)


class Result(ABC, Generic[Document]):
    """A result is stored as one JSON document, and everything shown of it is made from that document."""

    kind: ClassVar[str]

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if "kind" in vars(cls):
            KINDS[cls.kind] = cls

    @classmethod
    def of(cls, inner: Any) -> Self:
        """The public form of a result from a lower layer."""
        return cls(**{field.name: getattr(inner, field.name) for field in fields(inner)})

    def to_dict(self) -> Document:
        """The whole result as plain JSON values."""
        return cast(Document, plain(self._document()))

    def tables(self) -> dict[str, pd.DataFrame]:
        """The tables that `save` writes, by name."""
        return self.sheets(self.to_dict())

    def save(self, path: str | PathLike[str]) -> None:
        """Write a folder with result.json and a CSV file per table, or one file chosen by its ending."""
        document = self.to_dict()
        write_files(self.files_in_full(Path(path), document), self.outdated(Path(path), document))

    def report(self, path: str | PathLike[str]) -> None:
        """Write one HTML page that needs no network."""
        write_files(self.report_file(Path(path), self.for_report().to_dict()))

    def plot(self, title: str | None = None) -> Any:
        """A chart of the report as a plotly figure: the first, or the first whose title has these words."""
        from plotly.graph_objects import Figure

        drawn = list(charts_in(self.page(self.to_dict())))
        if not (fitting := [chart for chart in drawn if (title or "").lower() in chart.title.lower()]):
            raise InputError(
                f"There is no such chart. The charts are: {listed(chart.title for chart in drawn) or 'none'}."
            )
        return Figure(fitting[0].figure).update_layout(
            title_text=label(fitting[0].title), margin_t=90, title_y=0.98
        )

    def _repr_html_(self) -> str:
        return to_fragment(self.view(self.to_dict()))

    def for_report(self) -> Self:
        """The result with whatever is worth computing only for a report."""
        return self

    @classmethod
    def page(cls, document: Document) -> list[Element]:
        """What the report shows of a document of this kind."""
        return cls.view(document)

    @classmethod
    def report_file(cls, path: Path, document: Document) -> dict[Path, bytes]:
        """What reporting a document to this path writes."""
        check_report_target(path)
        title = " · ".join(filter(None, ["gridpact", document["kind"], str(document.get("case") or "")]))
        return {path: to_page(title, cls.page(document))}

    @classmethod
    def files(cls, path: Path, document: Document) -> dict[Path, bytes]:
        """What saving a document to this path writes."""
        check_target(path)
        ending = path.suffix.lower()
        if ending == ".json":
            return {path: f"{to_json(document)}\n".encode()}
        sheets = cls.sheets(document)
        if ending == ".xlsx":
            return {path: to_workbook(sheets)}
        if ending == ".csv":
            return {path: to_csv(next(iter(sheets.values())))}
        tables = {path / f"{name}.csv": to_csv(table) for name, table in sheets.items()}
        return tables | cls.files(path / "result.json", document)

    def files_in_full(self, path: Path, document: Document) -> dict[Path, bytes]:
        """`files`, and any that take more than the document holds."""
        return self.files(path, document)

    @classmethod
    def outdated(cls, path: Path, document: Document) -> list[Path]:
        """The files of an earlier run that saving to this path replaces or removes."""
        return []

    def _header(self) -> Header:
        return {"format": FORMAT, "kind": self.kind, "gridpact": __version__}

    @abstractmethod
    def _document(self) -> Document:
        """The document. It may still hold NaN and the values of pandas and NumPy, which `to_dict` makes plain."""

    @staticmethod
    @abstractmethod
    def view(document: Document) -> list[Element]:
        """What is shown of a document of this kind."""

    @staticmethod
    @abstractmethod
    def sheets(document: Document) -> dict[str, pd.DataFrame]:
        """The tables of a document of this kind, the main one first."""


def check_target(path: Path) -> None:
    """Refuse a path that a result cannot be saved to."""
    ending = path.suffix.lower()
    if ending in (".xls", ".ods", ".html", ".pdf", ".txt", ".yaml", ".parquet") and not path.is_dir():
        raise InputError(
            f"{path}: cannot write {ending}. Name a folder, or a file ending in {', '.join(FILE_ENDINGS)}."
        )
    check_writable(path, folder=ending not in FILE_ENDINGS)


def check_report_target(path: Path) -> None:
    """Refuse a path that a report cannot be written to."""
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{path}: a report is a web page. Give it a name that ends in .html.")
    check_writable(path, folder=False)


def about(case: Case) -> About:
    """The keys that say which case a result is of."""
    time = case.time
    return {
        "case": case.name,
        "currency": case.currency,
        "time": {"start": time.times[0], "step_minutes": 60 * time.step_h, "steps": time.count, "zone": time.zone},
    }


def plain(value: Any) -> Any:
    """A value in JSON's own types. NaN and infinity become null, and zero has no sign."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float):
        return value + 0.0 if math.isfinite(value) else None
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, Mapping | pd.Series):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list) and set(map(type, value)) == {float}:
        value = np.array(value)  # A long series is much faster as an array.
    if isinstance(value, np.ndarray) and value.dtype.kind == "f" and np.isfinite(value).all():
        return (value + 0.0).tolist()
    if isinstance(value, list | tuple | np.ndarray | pd.Index):
        return [plain(item) for item in value]
    return value.isoformat() if isinstance(value, pd.Timestamp) else str(value)
