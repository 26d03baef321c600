"""What runs on a cluster's worker: the check that it has this very gridpact, and then a task."""

import hashlib
import pickle
from collections.abc import Callable
from functools import cache, lru_cache
from pathlib import Path
from typing import Any, Literal

PACKAGES = ("allocation", "cases", "gridpact", "hierarchy", "objectives")

Reply = tuple[Literal["done", "raised", "other release"], Any]
"""A pickled outcome or error; or, for another release, what the worker has."""


@cache
def release() -> str:
    """A digest of the source. A version number would not tell a checkout from the release before it."""
    root, found = Path(__file__).parents[2], hashlib.sha256()
    files = [path for package in PACKAGES for path in (root / package).rglob("*.py")]
    for name in sorted(path.relative_to(root).as_posix() for path in files):
        if all(part.isidentifier() for part in name.removesuffix(".py").split("/")):  # Not an editor's copy.
            found.update(name.encode() + (root / name).read_bytes().replace(b"\r\n", b"\n"))
    return found.hexdigest()


def envoy() -> Callable[[str, bytes, bytes], Reply]:
    """The function that Dask is given. Being local, it travels by value, and it brings only bytes.

    So a scheduler or worker can read it whichever gridpact it has, or none. Dask leaves a task that a worker
    cannot read waiting for ever.
    """

    def run(wanted: str, job: bytes, task: bytes) -> Any:
        from importlib import import_module

        from distributed import get_worker

        has = "no gridpact"
        try:
            has = f"another gridpact ({import_module('gridpact').__version__})"
            import_module("gridpact.importing.shadowing").prefer_own_packages()
            remote = import_module("hierarchy.solving.remote")
            is_same = remote.release() == wanted
        except Exception:
            is_same = False
        return remote.serve(job, task) if is_same else ("other release", f"{get_worker().address} has {has}")

    return run


def serve(job: bytes, task: bytes) -> Reply:
    """Do one task of a job, which is a function with the data that all its tasks share."""
    import cloudpickle

    work, shared = _opened(bytes(job))
    own = pickle.loads(task)
    try:
        outcome = work(shared, own)
    except (ImportError, OSError, MemoryError):
        raise  # These say what the worker lacks, so they are reported as the cluster's failure.
    except Exception as error:
        return "raised", cloudpickle.dumps(error)
    return "done", cloudpickle.dumps(outcome)


@lru_cache(maxsize=1)
def _opened(job: bytes) -> Any:
    return pickle.loads(job)
