import json
import socket
import subprocess
import sys
import time

import pytest

import gridpact as gp
from hierarchy.solving import cluster as cluster_module

distributed = pytest.importorskip("distributed")


@pytest.fixture
def cluster(tmp_path):
    """A scheduler and two workers on loopback, as (address, worker processes)."""
    contact, processes = tmp_path / "scheduler.json", []

    def start(*arguments):
        local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command = [sys.executable, "-m", "dask", *arguments, *local]
        processes.append(subprocess.Popen(command, stderr=subprocess.DEVNULL, cwd=tmp_path))

    try:
        start("scheduler", "--port", "0", "--scheduler-file", contact)
        for _ in range(600):
            if contact.exists() and contact.read_text().rstrip().endswith("}"):
                break
            time.sleep(0.1)
        address = json.loads(contact.read_text())["address"]
        for _ in range(2):
            start("worker", address, "--nthreads", "1", "--no-nanny")
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=60)
        yield address, processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_cluster_that_loses_a_worker_gives_the_same_costs(cluster):
    address, workers = cluster
    case = gp.load_case("community")
    case = case.only(case.members[:10])

    def kill_one_midway(what, done, total):
        if done > total // 3:
            workers[0].kill()

    assert gp.coalitions(case, cluster=address, progress=kill_one_midway).costs == gp.coalitions(case).costs
    assert workers[0].poll() is not None
    assert gp.pareto("tri-layer", points=8, cluster=address).points.equals(gp.pareto("tri-layer", points=8).points)


def test_a_missing_scheduler_is_bad_input(monkeypatch):
    monkeypatch.setattr(cluster_module, "_PATIENCE_S", 1)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))  # Held but not listening, so nothing else can answer there.
        with pytest.raises(gp.InputError, match="dask scheduler"):
            gp.coalitions("tri-layer", cluster=f"tcp://127.0.0.1:{ours.getsockname()[1]}")
