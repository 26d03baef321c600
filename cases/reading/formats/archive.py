"""zip and gz files. Sizes are counted while unpacking, as an archive may misstate them."""

import gzip
import zlib
from dataclasses import dataclass
from io import BytesIO
from pathlib import PurePosixPath
from typing import IO
from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile

from cases.errors import InputError
from cases.reading.formats.sheet import MOST_TABLES

ZIP, _GZIP = b"PK\x03\x04", b"\x1f\x8b"
BROKEN = (BadZipFile, EOFError, OSError, RuntimeError, ValueError, OverflowError, zlib.error)
"""What the standard library raises for a damaged or locked archive."""
_NO_TABLES = (
    ".pdf",
    ".md",
    ".png",
    ".jpg",
    ".jpeg",
    ".gif",
    ".doc",
    ".docx",
    ".rtf",
    ".xsl",
    ".xslt",
    ".xsd",
    ".css",
)
_CHUNK = 2**22


@dataclass
class Allowance:
    """How much one file, with all the archives in it, may unpack to."""

    megabytes: int
    used: int = 0

    def read(self, stream: IO[bytes] | gzip.GzipFile, place: str) -> bytes:
        """All of a stream, if that is within what is left."""
        chunks = []
        while chunk := stream.read(_CHUNK):
            self.used += len(chunk)
            if self.used > self.megabytes * 2**20:
                raise InputError(f"{place}: it unpacks to more than the limit of {self.megabytes} MB. Split it.")
            chunks.append(chunk)
        return b"".join(chunks)


def is_archive(data: bytes) -> bool:
    """Whether the bytes start as a zip or a gz file does."""
    return data.startswith((ZIP, _GZIP))


def unpack(data: bytes, place: str, left: Allowance) -> dict[str, bytes]:
    """The files that may hold a table, by name."""
    try:
        if data.startswith(_GZIP):
            return {"": left.read(gzip.GzipFile(fileobj=BytesIO(data)), place)}
        with ZipFile(BytesIO(data)) as archive:
            entries = [entry for entry in archive.infolist() if _may_be_a_table(entry.filename)]
            if len(entries) > MOST_TABLES:
                raise InputError(f"{place}: the limit is {MOST_TABLES:,} files in an archive. Unpack it.")
            if any(entry.flag_bits & 1 for entry in entries):
                raise InputError(f"{place}: the archive has a password. Unpack it, and name the file inside.")
            # Other methods unpack a whole block at once, however large it turns out.
            if any(entry.compress_type not in (ZIP_STORED, ZIP_DEFLATED) for entry in entries):
                raise InputError(
                    f"{place}: it is packed by an unusual method. Unpack it, and name the file inside."
                )
            return {entry.filename: left.read(archive.open(entry), place) for entry in entries}
    except InputError:
        raise
    except BROKEN as error:
        raise InputError(f"{place}: this is not a readable archive ({error}). Download it again.") from None


def _may_be_a_table(name: str) -> bool:
    path = PurePosixPath(name)
    is_hidden = any(part.startswith((".", "__MACOSX")) for part in path.parts)
    return not (name.endswith("/") or is_hidden or path.suffix.lower() in _NO_TABLES)
