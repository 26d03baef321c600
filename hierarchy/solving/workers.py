"""Runs independent tasks on several cores.

Threads do: HiGHS releases the interpreter while it solves, they share the compiled model, they start
at once, and a user's script needs no `if __name__ == "__main__"`.
"""

import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from typing import TypeVar

from hierarchy.solving.cluster import run_on_cluster
from hierarchy.solving.highs import this_thread
from hierarchy.solving.options import Options, all_cores

Shared = TypeVar("Shared")
Task = TypeVar("Task")
Outcome = TypeVar("Outcome")


def run_tasks(
    work: Callable[[Shared, Task], Outcome], shared: Shared, tasks: Sequence[Task], options: Options
) -> Iterator[tuple[Task, Outcome]]:
    """Yield each task with its outcome, as they finish. An outcome must depend on nothing but its task."""
    if options.cluster and tasks:
        yield from run_on_cluster(work, shared, tasks, options.cluster)
        return
    workers = min(options.workers or all_cores(), len(tasks))
    if workers <= 1:
        yield from ((task, work(shared, task)) for task in tasks)
        return
    stop = threading.Event()
    pool = ThreadPoolExecutor(workers, initializer=setattr, initargs=(this_thread, "stop", stop))
    try:
        futures = {pool.submit(work, shared, task): task for task in tasks}
        for future in as_completed(futures):
            yield futures.pop(future), future.result()
    finally:
        stop.set()
        pool.shutdown(cancel_futures=True)
