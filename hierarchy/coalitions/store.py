"""Coalition costs in an SQLite file, so that a killed run resumes and no coalition is solved twice."""

import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from cases.digest import digest
from cases.errors import InputError
from cases.inputs import note_inputs
from hierarchy.solving.case_program import CompiledCase
from hierarchy.solving.options import Options

FORMAT = 1
MODEL_VERSION = 1
"""Part of the key of a game, and of a settled day. Raise it when a correction changes what a coalition costs."""
_LABELS: dict[str, object] = {
    "name": "",
    "description": "",
    "currency": "",
    "layers": None,
    "peak_period": None,
    "variants": {},
}
"""The keys of a case on which no coalition's cost depends, made blank."""
_APPLICATION = 0x47504354  # "GPCT"
_SCHEMA = """
CREATE TABLE costs (
    game TEXT NOT NULL, coalition TEXT NOT NULL, cost REAL NOT NULL, gap REAL NOT NULL, cut_short INTEGER NOT NULL,
    PRIMARY KEY (game, coalition)
) WITHOUT ROWID
"""
_REFUSALS = ("SQLITE_READONLY", "SQLITE_CANTOPEN")
"""The file is read-only, or the journal cannot be made in its folder."""
_DISK_FAULTS = ("SQLITE_FULL", "SQLITE_IOERR")
"""SQLite reports a quota or a limit on the size of files as an I/O error."""
Row = tuple[float, float, bool]


def game_key(compiled: CompiledCase, options: Options) -> str:
    """A digest of all that the costs of a case's coalitions depend on."""
    case = compiled.case
    facts: list[object] = [case.model_copy(update=_LABELS)]
    if case.is_two_stage:
        facts += map(vars, case.scenarios)
    facts += [float(options.gap), options.seconds, False, MODEL_VERSION]  # Keys of format 1 have that False.
    if compiled.has_estimated_cost:
        facts.append("true costs")
    return digest(*facts)


class Store:
    """The costs of one game in a file that may hold many. `game` is its `game_key`."""

    def __init__(self, path: Path, game: str) -> None:
        note_inputs([path])
        self.path, self.game = path, game
        self.is_read_only = False
        """Known once a write has been refused."""
        with self._transaction() as database:
            if self._has_table(database):
                return
        with self._writing() as database:
            database.execute("BEGIN IMMEDIATE")
            if not self._has_table(database):  # Another run may have been quicker.
                database.execute(_SCHEMA)
                database.execute(f"PRAGMA application_id = {_APPLICATION}")
                database.execute(f"PRAGMA user_version = {FORMAT}")

    def read(self) -> dict[int, Row]:
        """Cost, gap and whether it was cut short, for every stored coalition of the game."""
        with self._transaction() as database:
            if not self._has_table(database):
                return {}
            rows = database.execute("SELECT coalition, cost, gap, cut_short FROM costs WHERE game = ?", [self.game])
            return {int(coalition, 16): (cost, gap, bool(cut_short)) for coalition, cost, gap, cut_short in rows}

    def write(self, rows: Iterable[tuple[int, Row]]) -> None:
        """Add or replace coalitions, all or none. A read-only store takes none."""
        if not self.is_read_only:
            with self._writing() as database:
                records = ((self.game, f"{coalition:x}", *row) for coalition, row in rows)
                database.executemany("INSERT OR REPLACE INTO costs VALUES (?, ?, ?, ?, ?)", records)

    def _has_table(self, database: sqlite3.Connection) -> bool:
        """False for an empty file. Any database but a store of our format is refused."""
        if not database.execute("SELECT 1 FROM sqlite_master").fetchall():
            return False
        application, version = (
            database.execute(f"PRAGMA {name}").fetchone()[0] for name in ("application_id", "user_version")
        )
        if application != _APPLICATION:
            raise InputError(f"{self.path}: this database is not a coalition store. Name another file.")
        if version != FORMAT:
            raise InputError(
                f"{self.path}: this store has format {version}, and this gridpact reads {FORMAT}. Upgrade it."
            )
        return True

    @contextmanager
    def _writing(self) -> Iterator[sqlite3.Connection]:
        with self._transaction() as database:
            try:
                yield database
            except sqlite3.OperationalError as error:
                if not error.sqlite_errorname.startswith(_REFUSALS):
                    raise
                database.rollback()
                self.is_read_only = True

    @contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            with closing(sqlite3.connect(self.path, timeout=60)) as database, database:
                yield database
        except (sqlite3.Error, OSError) as error:
            way_out = "Name another file."
            if getattr(error, "sqlite_errorname", "").startswith(_DISK_FAULTS):
                way_out = "Make room on the disk and run it again, which resumes; or name a file on another disk."
            raise InputError(f"{self.path}: cannot be used as a coalition store ({error}). {way_out}") from None
