import errno
import itertools
import os
from pathlib import Path

import pytest

import gridpact as gp
from gridpact.output.writing import write_files
from tests.builders import community, metered


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


@pytest.mark.parametrize("failing", range(5))
def test_a_failure_at_any_move_leaves_all_as_it_was(write, tmp_path, monkeypatch, failing):
    """Two files are set aside and three are moved in."""
    first, last, outdated = (write("old", name) for name in ("first", "last", "outdated"))
    before, calls, move = contents(tmp_path), itertools.count(), os.replace

    def failing_once(source, target):
        if next(calls) == failing:
            raise OSError(errno.EIO, "Input/output error")
        move(source, target)

    monkeypatch.setattr(os, "replace", failing_once)
    with pytest.raises(gp.InputError, match="nothing was saved"):
        write_files({first: b"new", tmp_path / "a/b/added": b"new", last: b"new"}, [outdated])
    assert contents(tmp_path) == before


def test_a_workbook_that_is_open_leaves_the_folder_whole(tmp_path, monkeypatch):
    gp.bill(community({"home": metered(import_kw=[2])}), out=tmp_path)
    before, move = contents(tmp_path), os.replace

    def as_on_windows(source, target):
        if "bills.xlsx" in (source.name, target.name):
            raise PermissionError(errno.EACCES, "Access is denied")
        move(source, target)

    monkeypatch.setattr(os, "replace", as_on_windows)
    with pytest.raises(gp.InputError, match=r"bills\.xlsx: .* open in a spreadsheet"):
        gp.bill(community({"shop": metered(import_kw=[3])}), out=tmp_path)
    assert contents(tmp_path) == before


@pytest.mark.parametrize(("code", "way_out"), [(errno.ENOSPC, "Make room"), (errno.EROFS, "right to write")])
def test_the_way_out_fits_the_cause_and_no_new_folder_stays(tmp_path, monkeypatch, code, way_out):
    def refuse(path, content):
        path.touch()
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(Path, "write_bytes", refuse)
    with pytest.raises(gp.InputError, match=way_out):
        write_files({tmp_path / "2025/may/bills.csv": b"new"})
    assert contents(tmp_path) == {}
