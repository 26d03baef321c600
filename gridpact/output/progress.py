"""Progress on standard error: a bar on a terminal, and a few lines in a log."""

import math
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from gridpact.output.code_pages import CodePage

_FIRST_LINE_S, _LATER_BY = 10.0, 2.0
"""Each line of a log comes this many times as late as the one before."""
_LEAST_TO_JUDGE_S = 1.0

Tell = Callable[[str, int, int], None]


class Pace:
    """Estimates the time that the present task has left, from how fast it has gone."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock, self._what = clock, ""
        self._start, self._done_at_start, self._done = clock(), 0, 0

    def words(self, what: str, done: int, total: int) -> str:
        """Such as "about 40 s left"; empty while there is too little to go by."""
        if what != self._what or done < self._done:
            self._what, self._start, self._done_at_start = what, self._clock(), done
        self._done, taken_s = done, self._clock() - self._start
        if not self._done_at_start < done < total or taken_s < _LEAST_TO_JUDGE_S:
            return ""
        left_s = taken_s * (total - done) / (done - self._done_at_start)
        return f"about {math.ceil(left_s)} s left" if left_s < 90 else f"about {left_s / 60:,.0f} min left"


def log(clock: Callable[[], float] = time.monotonic) -> Tell:
    """Lines at ever longer intervals, so that even a run of hours leaves about ten."""
    pace, start, due_s = Pace(clock), clock(), _FIRST_LINE_S

    def tell(what: str, done: int, total: int) -> None:
        nonlocal due_s
        left = pace.words(what, done, total)
        if (taken_s := clock() - start) > due_s:
            due_s = _LATER_BY * taken_s
            print(
                f"{CodePage(sys.stderr.encoding).fit(what)}: {done:,} of {total:,}{', ' + left if left else ''}",
                file=sys.stderr,
            )

    return tell


@contextmanager
def progress_shown() -> Iterator[Tell]:
    """Gives the function to tell progress to."""
    if not sys.stderr.isatty():
        yield log()
        return
    from rich import progress
    from rich.console import Console

    console, fit = Console(stderr=True), CodePage(sys.stderr.encoding).fit
    task_columns = progress.SpinnerColumn("line" if console.options.ascii_only else "dots"), "{task.description}"
    count_columns = progress.BarColumn(), progress.MofNCompleteColumn()
    time_columns = progress.TimeElapsedColumn(), "{task.fields[left]}"
    with progress.Progress(*task_columns, *count_columns, *time_columns, console=console, transient=True) as bar:
        task, pace = bar.add_task("Reading the case", total=None, left=""), Pace()

        def tell(what: str, done: int, total: int) -> None:
            bar.update(task, description=fit(what), completed=done, total=total, left=pace.words(what, done, total))
            bar.tasks[0].finished_time = None  # One stage's end would stop the clock and the spinner.

        yield tell
