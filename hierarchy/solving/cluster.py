"""Runs tasks on a Dask cluster."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from cases.errors import InputError
from hierarchy.solving.errors import SolverError

_PATIENCE_S = 15
_QUEUED_PER_THREAD = 3


def _keep(boxed: "_Box") -> Any:
    return boxed


def _call(work: Callable[[Any, Any], Any], shared: "_Box", task: "_Box") -> Any:
    return work(shared.content, task.content)


class _Box:
    """Keeps Dask from searching lists and dataclasses for tasks of its own."""

    def __init__(self, content: Any) -> None:
        self.content = content


def run_on_cluster(
    work: Callable[[Any, Any], Any], shared: Any, tasks: Sequence[Any], address: str
) -> Iterator[tuple[Any, Any]]:
    """Yield each task with its outcome. The scheduler gives the tasks of a lost worker to the others."""
    try:
        import distributed
    except ImportError:
        raise InputError(
            'A cluster needs Dask. Install gridpact with its extra: pip install ".[cluster]"'
        ) from None
    try:
        client = distributed.Client(address, timeout=_PATIENCE_S, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(f'No Dask scheduler answers at "{address}". Start one with: dask scheduler') from None
    with client:
        try:
            client.wait_for_workers(1, timeout=_PATIENCE_S)
        except TimeoutError:
            raise InputError(f"The cluster has no worker. Start one with: dask worker {address}") from None
        # Submitted, not scattered: the scheduler can then make it again when its only holder dies.
        common = client.submit(_keep, _Box(shared), pure=False)
        pending: dict[Any, Any] = {}
        waiting, finished = iter(tasks), distributed.as_completed(loop=client.loop)
        room = _QUEUED_PER_THREAD * max(4, sum(client.nthreads().values()))
        try:
            while True:
                for _, task in zip(range(room - len(pending)), waiting, strict=False):
                    future = client.submit(_call, work, common, _Box(task), pure=False)
                    pending[future] = task
                    finished.add(future)
                if not pending:
                    return
                future = next(finished)
                yield pending.pop(future), future.result()
        except (distributed.KilledWorker, distributed.CancelledError, OSError, ImportError) as error:
            raise SolverError(
                f"The cluster failed ({error}). Check that it runs, with this gridpact installed on every worker."
            ) from None
