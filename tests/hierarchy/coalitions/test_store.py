import ctypes
import os
import sqlite3
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress

import pytest
from pytest import approx

import gridpact as gp
from tests.builders import group, site

CASE = group({"a": site(1), "b": site(2)})


def test_a_second_run_solves_nothing(tmp_path):
    first, second = (gp.coalitions(CASE | {"name": name}, store=tmp_path / "costs") for name in ("one", "two"))
    assert (first.solves, second.solves, second.costs) == (3, 0, first.costs)


def test_coalition_answers_from_what_decide_stored(tmp_path):
    gp.decide(CASE, store=tmp_path / "costs")
    assert gp.coalitions(CASE, store=tmp_path / "costs").solves == 0


def test_a_changed_series_or_gap_reads_nothing_stale(write, tmp_path):
    case = write(group({"a": site({"file": "load.csv", "column": "a"})}, steps=2))
    for load, gap in ((1, 1e-4), (5, 1e-4), (5, 0)):
        write(f"time,a\n2025-01-15 00:00,{load}\n2025-01-15 01:00,0\n", "load.csv")
        found = gp.coalitions(case, store=tmp_path / "costs", gap=gap)
        assert (found.solves, found.values[0].cost) == (1, approx(load))


@pytest.mark.slow
def test_a_killed_run_resumes_to_the_same_costs(tmp_path):
    store = tmp_path / "costs"
    command = [
        sys.executable,
        "-m",
        "gridpact",
        "coalition",
        "community",
        "--all",
        "--workers",
        "1",
        "--store",
        store,
    ]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        stored = 0
        while not stored and process.poll() is None:
            time.sleep(0.05)
            with suppress(sqlite3.Error), closing(sqlite3.connect(f"file:{store}?mode=ro", uri=True)) as database:
                stored = database.execute("SELECT count(*) FROM costs").fetchone()[0]
        process.kill()
    resumed = gp.coalitions("community", store=store)
    assert 0 < resumed.solves <= 4095 - stored
    assert resumed.costs == gp.coalitions("community").costs


def test_other_files_are_refused_and_left_alone(write, tmp_path):
    notes = write("not a database at all", "notes.txt")
    with closing(sqlite3.connect(tmp_path / "other.db")) as database:
        database.execute("CREATE TABLE mine (x)")
    for path in (notes, tmp_path / "other.db"):
        before = path.read_bytes()
        with pytest.raises(gp.InputError, match="another file"):
            gp.coalitions(CASE, store=path)
        assert path.read_bytes() == before


def heeding_file_modes(work):
    """Do the work in a thread that has given up the superuser's right to write to read-only files."""

    def run():
        if sys.platform == "linux" and os.geteuid() == 0:
            version_3, this_thread, no_capabilities = 0x20080522, 0, (ctypes.c_uint32 * 6)()
            ctypes.CDLL(None).capset((ctypes.c_uint32 * 2)(version_3, this_thread), no_capabilities)
        return work()

    with ThreadPoolExecutor(1) as pool:
        return pool.submit(run).result()


@pytest.mark.parametrize("locked", ["costs", "."], ids=["file", "folder"])
def test_a_read_only_store_is_used_and_says_what_it_did_not_keep(tmp_path, locked):
    twins, store = group({"a": site(1), "b": site(1), "c": site(2)}), tmp_path / "costs"
    gp.coalitions(twins, store=store)
    gp.coalitions(CASE, [["a"]], store=store)
    (tmp_path / locked).chmod(0o555)
    before = store.read_bytes()

    assert heeding_file_modes(lambda: gp.coalitions(twins, store=store)).solves == 0
    assert heeding_file_modes(lambda: gp.decide(twins, store=store)).notes == ()
    partly = heeding_file_modes(lambda: gp.coalitions(CASE, store=store))
    assert (partly.solves, [value.cost for value in partly.values]) == (2, approx([1, 2, 3]))
    for job in (gp.coalitions, gp.allocate, gp.decide):
        (note,) = heeding_file_modes(lambda job=job: job(CASE, store=store)).notes
        assert "not kept" in note
    assert store.read_bytes() == before


def test_an_empty_read_only_file_is_an_empty_store_and_a_missing_one_is_refused(write, tmp_path):
    write("", "empty").chmod(0o444)
    tmp_path.chmod(0o555)
    assert "not kept" in heeding_file_modes(lambda: gp.coalitions(CASE, store=tmp_path / "empty")).notes[0]
    with pytest.raises(gp.InputError, match="another file"):
        heeding_file_modes(lambda: gp.coalitions(CASE, store=tmp_path / "missing"))
