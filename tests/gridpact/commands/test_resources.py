import os
import subprocess
import sys
from contextlib import contextmanager

import numpy as np
import pytest

from gridpact.api import billing
from hierarchy.settlement import independent
from tests.builders import community, metered, one_site, producer_and_consumers

METERED = community({"home": metered(import_kw=[2])})


@contextmanager
def room_for(size):
    resource = pytest.importorskip("resource")
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@pytest.mark.parametrize(
    ("case", "command", "option", "name"),
    [
        (METERED, "bill", "--out", "june"),
        (METERED, "bill", "--out", "june.xlsx"),
        (producer_and_consumers(), "allocate", "--store", "costs.sqlite"),
    ],
)
def test_a_full_disk_gives_a_message(cli, write, tmp_path, case, command, option, name):
    path = write(case)
    with room_for(1000):
        result = cli(command, path, option, tmp_path / name)
    assert (result.exit_code, "Make room on the disk" in result.stderr) == (2, True)
    assert not list(tmp_path.glob("*june*"))


def allocate_an_exabyte(*arguments, **keywords):
    return np.empty(2**60, dtype=np.uint8)


def test_too_little_memory_gives_a_message(cli, write, monkeypatch):
    monkeypatch.setattr(billing.bills, "bill", allocate_an_exabyte)
    result = cli("bill", write(METERED))
    assert (result.exit_code, "too little memory" in result.stderr) == (4, True)


def test_too_little_memory_in_a_worker_gives_a_message(cli, write, monkeypatch):
    monkeypatch.setattr(independent, "decide", allocate_an_exabyte)
    result = cli("settle", write(one_site()), "--from", "2025-01-15", "--to", "2025-01-16", "--workers", 2)
    assert (result.exit_code, "too little memory" in result.stderr) == (4, True)


def print_version(output):
    command = [sys.executable, "-m", "gridpact", "--version"]
    return subprocess.run(command, stdout=output, stderr=subprocess.PIPE, text=True, check=False)


def test_output_to_a_full_disk_gives_a_message(tmp_path):
    with (tmp_path / "output").open("w") as output, room_for(0):
        done = print_version(output)
    assert (done.returncode, len(done.stderr.splitlines()), "Make room" in done.stderr) == (2, 1, True)


@pytest.mark.skipif(os.name == "nt", reason="Windows reports a closed pipe as an invalid argument")
def test_a_closed_pipe_ends_quietly():
    reading, writing = os.pipe()
    os.close(reading)
    done = print_version(writing)
    os.close(writing)
    assert (done.returncode, done.stderr) == (1, "")
