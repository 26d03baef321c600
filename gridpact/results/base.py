"""What all results can do."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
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
from gridpact.results.documents.common import About, Header
from gridpact.results.kinds import KINDS
from gridpact.results.own_files import RESULT, own_files
from gridpact.results.saving import outdated_files, save_named, save_result
from gridpact.results.targets import check_report_target, check_target, is_folder_name

FORMAT = 1
Document = TypeVar("Document", bound=Header)
AnyResult = TypeVar("AnyResult", bound="Result[Any]")


class Result(ABC, Generic[Document]):
    """A result is stored as one JSON document, and everything shown of it is made from that document."""

    kind: ClassVar[str]
    _tables_beyond_document: ClassVar[tuple[str, ...]] = ()
    """The files of a folder that `files_in_full` adds."""
    _files_read: ClassVar[frozenset[Path]] = frozenset()
    """Inputs besides those of its case. `reading` sets them for one result."""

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
        """Write a folder with result.json and a CSV file per table, or one file chosen by its ending.

        Raises `InputError`, and writes nothing, rather than replace an input or a file of yours in the folder.
        """
        out, document = Path(path), self.to_dict()
        save_result(out, document, self.files_in_full(out, document), self._inputs(), {})

    def report(self, path: str | PathLike[str]) -> None:
        """Write one HTML page that needs no network."""
        save_named(self.report_file(Path(path), self.for_report().to_dict()), self._inputs())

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
        return tables | cls.files(path / RESULT, document)

    def files_in_full(self, path: Path, document: Document) -> dict[Path, bytes]:
        """`files`, and any that take more than the document holds."""
        return self.files(path, document)

    @classmethod
    def outdated(cls, path: Path, document: Document) -> list[Path]:
        """The files of an earlier run that saving to this path replaces or removes."""
        return outdated_files(path, own_files(path), document, ()) if is_folder_name(path) else []

    def _inputs(self) -> frozenset[Path]:
        """The files that the result was made from, which saving it must not replace."""
        case = getattr(self, "case", None)
        return self._files_read | case._inputs if isinstance(case, Case) else self._files_read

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


def reading(result: AnyResult, files: Iterable[Path]) -> AnyResult:
    """The result, which now counts these files among its inputs."""
    vars(result)["_files_read"] = result._files_read | {path.absolute() for path in files}
    return result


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
