"""Which paths a result or a report can be written to, going by their names."""

import mimetypes
from pathlib import Path

from cases.errors import InputError
from gridpact.output.writing import check_writable

FILE_ENDINGS = (".json", ".csv", ".xlsx")
_ENDINGS_WITHOUT_MEDIA_TYPE = (
    "7z arrow bz2 db dbf docx dta duckdb emf feather geojson gz hdf hdf5 ipynb jsonl log lp mat md mps ndjson npy "
    "npz numbers odp ods odt orc parquet pgf pickle pkl pptx pq rar rdata rds rst rtf sav sql sqlite sqlite3 svgz "
    "tab tgz toml typ webp wmf xhtml xlsb xlsm xltx xz yaml yml zst dat"
)


def is_folder_name(path: Path) -> bool:
    """Whether saving to this path gives a folder rather than one file."""
    return path.suffix.lower() not in FILE_ENDINGS


def check_target(path: Path) -> None:
    """Refuse a path that a result cannot be saved to."""
    ending = path.suffix.lower()
    if is_folder_name(path) and _is_file_ending(ending) and not path.is_dir():
        raise InputError(
            f"{path}: cannot write {ending}. Name a folder, or a file ending in {', '.join(FILE_ENDINGS)}. "
            "For charts, use --report FILE.html."
        )
    check_writable(path, folder=is_folder_name(path))


def check_report_target(path: Path) -> None:
    """Refuse a path that a report cannot be written to."""
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{path}: a report is a web page. Give it a name that ends in .html.")
    check_writable(path, folder=False)


def _is_file_ending(ending: str) -> bool:
    """Only known endings count, since folders have names such as may.2025, 2025.may, v1.2 and plan.b."""
    if len(ending) <= len(".b"):
        return False
    known_to_python = mimetypes.MimeTypes().types_map[True]  # Without the system's own, which differ.
    return ending in known_to_python or ending[1:] in _ENDINGS_WITHOUT_MEDIA_TYPE.split()
