import json
import shutil
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import pytest

import gridpact as gp
from hierarchy.solving import cluster as cluster_module
from hierarchy.solving.remote import PACKAGES
from tests.builders import battery, charger, group, producer_and_consumers, renewable, site

distributed = pytest.importorskip("distributed")


ROOT = Path(gp.__file__).parent.parent


class Cluster:
    """A scheduler and workers on loopback. Each process starts in a folder, whose modules it finds first."""

    def __init__(self, folder):
        self.processes, contact = [], folder / "scheduler.json"
        self.scheduler = self._start(folder, "scheduler", "--port", "0", "--scheduler-file", contact)
        for _ in range(600):
            if contact.exists() and contact.read_text().rstrip().endswith("}"):
                break
            time.sleep(0.1)
        self.address = json.loads(contact.read_text())["address"]

    def add_workers(self, *folders):
        workers = [
            self._start(folder, "worker", self.address, "--nthreads", "1", "--no-nanny") for folder in folders
        ]
        with distributed.Client(self.address, set_as_default=False) as client:
            client.wait_for_workers(len(folders), timeout=60)
        return workers

    def _start(self, folder, *arguments):
        local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command = [sys.executable, "-m", "dask", *arguments, *local]
        self.processes.append(subprocess.Popen(command, stderr=subprocess.DEVNULL, cwd=folder))
        return self.processes[-1]


@pytest.fixture
def cluster(tmp_path):
    """The scheduler can import none of our packages, as it needs none."""
    (folder := tmp_path / "scheduler").mkdir()
    for package in PACKAGES:
        (folder / f"{package}.py").write_text("raise ImportError")
    started = Cluster(folder)
    yield started
    for process in started.processes:
        process.kill()
        process.wait()


@pytest.mark.slow
def test_a_cluster_that_loses_a_worker_gives_the_same_costs(cluster, write, tmp_path):
    write("MINE = 7", "cases.py")
    address, workers = cluster.address, cluster.add_workers(tmp_path, tmp_path)
    case = gp.load_case("community")
    case = case.only(case.members[:10])

    def kill_one_midway(what, done, total):
        if done > total // 3:
            workers[0].kill()

    assert gp.coalitions(case, cluster=address, progress=kill_one_midway).costs == gp.coalitions(case).costs
    assert workers[0].poll() is not None
    assert gp.pareto("tri-layer", points=8, cluster=address).points.equals(gp.pareto("tri-layer", points=8).points)

    homes = {"a": site(1, store=battery()), "b": site(car=charger((18, 30, 9))), "c": site(pv=renewable([0, 2]))}
    street = group(homes, buy=[0.3, 0.1], step="12h")
    street["time"]["look_ahead"] = "1d"
    days = street, "2025-01-15", "2025-01-17"
    assert gp.settle(*days, cluster=address).to_dict()["members"] == gp.settle(*days).to_dict()["members"]


def test_a_missing_scheduler_is_bad_input(monkeypatch):
    monkeypatch.setattr(cluster_module, "_PATIENCE_S", 1)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))  # Held but not listening, so nothing else can answer there.
        with pytest.raises(gp.InputError, match="dask scheduler"):
            gp.coalitions("tri-layer", cluster=f"tcp://127.0.0.1:{ours.getsockname()[1]}")


@pytest.mark.slow
def test_a_cluster_that_falls_apart_ends_in_plain_errors(cluster, cli, write, tmp_path, monkeypatch):
    """One scheduler serves all the mishaps in turn, as it is slow to start."""
    case = write(producer_and_consumers())
    for package in PACKAGES:
        shutil.copytree(ROOT / package, tmp_path / "edited" / package, ignore=shutil.ignore_patterns("bundled"))
    with (tmp_path / "edited/objectives/implied_bounds.py").open("a") as file:
        file.write("# The same version number, but not the same source.\n")
    (worker,) = cluster.add_workers(tmp_path / "edited")
    result = cli("decide", case, "--cluster", cluster.address)
    assert (result.exit_code, result.stdout) == (4, "")
    assert f"has another gridpact ({gp.__version__})" in result.stderr

    monkeypatch.setattr(cluster_module, "_PATIENCE_S", 1)
    monkeypatch.setattr(cluster_module, "_LOOK_EVERY_S", 0.1)
    wait = cluster_module.wait

    def fail_when_waiting(mishap, message):
        monkeypatch.setattr(cluster_module, "wait", lambda *arguments: (mishap(), wait(*arguments))[1])
        with pytest.raises(gp.SolverError, match=message):
            gp.coalitions(case, cluster=cluster.address)

    worker.send_signal(signal.SIGSTOP)  # It stays listed, and answers no task.
    fail_when_waiting(lambda: cluster.scheduler.send_signal(signal.SIGSTOP), "scheduler .* no longer answers")
    cluster.scheduler.send_signal(signal.SIGCONT)
    fail_when_waiting(worker.kill, "lost its last worker")
