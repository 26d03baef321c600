"""Runs tasks on a Dask cluster, and watches that it is still there."""

import asyncio
import logging
import pickle
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import contextmanager, suppress
from itertools import islice
from typing import Any

from cases.errors import InputError
from hierarchy.solving.errors import ClusterError
from hierarchy.solving.remote import Reply, envoy, release

_PATIENCE_S = 15
_LOOK_EVERY_S = 1
_QUEUED_PER_THREAD = 3
_LEAST_THREADS_PLANNED = 4
_LOGGERS = ("distributed", "tornado", "asyncio")


def run_on_cluster(
    work: Callable[[Any, Any], Any], shared: Any, tasks: Sequence[Any], address: str
) -> Iterator[tuple[Any, Any]]:
    """Yield each task with its outcome. The scheduler gives the tasks of a lost worker to the others."""
    with _connection(address) as client:
        import cloudpickle

        watch, run = _Watch(client, address), envoy()
        executor, job = client.get_executor(pure=False), cloudpickle.dumps((work, shared))
        with _failing_plainly(client, address):
            # Submitted, not scattered: the scheduler can then make it again when its only holder dies.
            held_job = client.submit(bytes, job, pure=False)
        pending: dict[Future[Reply], Any] = {}
        waiting = iter(tasks)
        while True:
            room = _QUEUED_PER_THREAD * max(_LEAST_THREADS_PLANNED, watch.threads())
            for task in islice(waiting, max(0, room - len(pending))):
                packed = cloudpickle.dumps(task)
                with _failing_plainly(client, address):
                    pending[executor.submit(run, release(), held_job, packed)] = task
            if not pending:
                return
            for future in wait(pending, _LOOK_EVERY_S, FIRST_COMPLETED).done:
                with _failing_plainly(client, address):
                    state, content = future.result()
                    if state != "other release":
                        content = pickle.loads(content)
                if state == "other release":
                    raise ClusterError(
                        f"The cluster's worker {content}. Install this gridpact on all workers, and restart them."
                    )
                if state == "raised":
                    raise content
                yield pending.pop(future), content


class _Watch:
    """Dask waits for ever for a worker to come, or for a silent scheduler to answer. This does not."""

    def __init__(self, client: Any, address: str) -> None:
        self.client, self.address = client, address
        self._threads, self._looked = 0, 0.0
        if not self._wait_for_threads():
            raise InputError(f"The cluster has no worker. Start one with: dask worker {address}")

    def threads(self) -> int:
        """How many threads the workers have, of late. It is an error if they are all gone and none comes."""
        if time.monotonic() - self._looked > _LOOK_EVERY_S and not self._wait_for_threads():
            raise ClusterError(
                f"The cluster lost its last worker, and none came within {_PATIENCE_S} s. "
                f"See the worker's log for the cause, and start one with: dask worker {self.address}"
            )
        return self._threads

    def _wait_for_threads(self) -> int:
        deadline = time.monotonic() + _PATIENCE_S
        while True:
            with _failing_plainly(self.client, self.address):
                by_worker = self.client.sync(self.client.scheduler.ncores, callback_timeout=_PATIENCE_S)
            self._threads, self._looked = sum(by_worker.values()), time.monotonic()
            if self._threads or self._looked > deadline:
                return self._threads
            time.sleep(_LOOK_EVERY_S)


@contextmanager
def _connection(address: str) -> Iterator[Any]:
    try:
        import distributed
    except ImportError:
        raise InputError(
            'A cluster needs Dask. Install gridpact with its extra: pip install ".[cluster]"'
        ) from None
    with _without_logs():
        try:
            client = distributed.Client(address, timeout=_PATIENCE_S, set_as_default=False)
        except Exception:
            raise InputError(
                f'No Dask scheduler answers at "{address}". Start the cluster with: dask scheduler'
            ) from None
        try:
            yield client
        finally:
            with suppress(Exception):
                client.close(timeout=2 * _LOOK_EVERY_S)


@contextmanager
def _without_logs() -> Iterator[None]:
    """Dask logs a traceback for each broken connection. The error that follows says the same in a line."""
    names = [name for name in list(logging.root.manager.loggerDict) if name.partition(".")[0] in _LOGGERS]
    levels = {logger: logger.level for logger in map(logging.getLogger, names)}
    for logger in levels:
        logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for logger, level in levels.items():
            logger.setLevel(level)


@contextmanager
def _failing_plainly(client: Any, address: str) -> Iterator[None]:
    """Whatever Dask raises is a failure of the cluster: a task's own error comes back as its reply."""
    from distributed import KilledWorker
    from distributed.comm import CommClosedError

    try:
        yield
    except MemoryError:
        raise ClusterError(
            "The cluster ran out of memory (MemoryError). Give each worker more, or fewer threads."
        ) from None
    except KilledWorker:
        raise ClusterError(
            "One task ended several of the cluster's workers in turn. See their logs, or run without the cluster."
        ) from None
    except (Exception, asyncio.CancelledError) as error:
        if client.status != "running" or isinstance(error, TimeoutError | CommClosedError):
            raise ClusterError(
                f'The cluster\'s scheduler at "{address}" no longer answers. Start it again with: dask scheduler'
            ) from None
        cause = f"{type(error).__name__}: {error}".splitlines()[0]
        raise ClusterError(
            f"The cluster failed ({cause}). Check that it runs, with the same Python and packages everywhere."
        ) from None
