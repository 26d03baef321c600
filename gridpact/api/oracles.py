"""A user's own cost function, named on the command line as module:function."""

import sys
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from contextlib import redirect_stdout
from functools import cache, reduce
from importlib import import_module
from multiprocessing import get_context
from pathlib import Path
from typing import Any

from allocation.game import GameError, oracle_failure
from hierarchy.solving.options import Options, all_cores
from hierarchy.solving.workers import run_tasks

_WORTH_PROCESSES_S = 4.0
_CHUNKS_PER_WORKER = 16


@cache
def _import(name: str, folder: str) -> Callable[[frozenset[str]], Any]:
    module, _, attribute = name.rpartition(":")
    if not module or not attribute:
        raise GameError(f'"{name}" does not name an oracle. Write module:function or file.py:function.')
    if module.endswith(".py"):
        folder, module = str(Path(folder, module).parent), Path(module).stem
    if folder not in sys.path:
        sys.path.insert(0, folder)
    try:
        function: Any = reduce(getattr, attribute.split("."), import_module(module))
    except (Exception, SystemExit) as error:
        raise GameError(f'The oracle "{name}" cannot be loaded ({type(error).__name__}: {error}).') from None
    if not callable(function):
        raise GameError(f'The oracle "{name}" is not a function. Name one that takes a frozenset of players.')
    return function


def _value(source: tuple[str, str], coalitions: Sequence[frozenset[str]]) -> list[Any]:
    values = []
    for coalition in coalitions:
        function = _import(*source)
        try:
            values.append(function(coalition))
        except (Exception, SystemExit) as error:
            raise oracle_failure(sorted(coalition), error) from None
    return values


def _value_in_process(source: tuple[str, str], coalitions: Sequence[frozenset[str]]) -> list[Any]:
    with redirect_stdout(sys.stderr):
        return _value(source, coalitions)


class ImportedOracle:
    """Calls the function here while it is quick, and in other processes or on a cluster when that pays."""

    def __init__(self, name: str, options: Options) -> None:
        self.source, self.options = (name, str(Path.cwd())), options
        self._known: dict[frozenset[str], Any] = {}
        _import(*self.source)

    def __call__(self, coalition: frozenset[str]) -> Any:
        return self.batch([coalition])[0]

    def batch(self, coalitions: Sequence[frozenset[str]]) -> list[Any]:
        """The function's value for each coalition. It is never called twice for one."""
        missing = [coalition for coalition in coalitions if coalition not in self._known]
        done = 0
        for chunk, values in self._chunks(missing):
            self._known.update(zip(chunk, values, strict=True))
            done += len(chunk)
            self.options.tell("Valuing coalitions", done, len(missing))
        return [self._known[coalition] for coalition in coalitions]

    def _chunks(self, coalitions: list[frozenset[str]]) -> Iterator[tuple[Sequence[frozenset[str]], list[Any]]]:
        workers = self.options.workers or all_cores()
        done, start = 0, time.monotonic()
        while done < len(coalitions) and not self.options.cluster:
            left_s = (time.monotonic() - start) * (len(coalitions) - done) / max(done, 1)
            if workers > 1 and left_s > _WORTH_PROCESSES_S:
                break
            chunk = coalitions[done : done + 1 + done // 20]
            yield chunk, _value(self.source, chunk)
            done += len(chunk)
        length = (len(coalitions) - done) // (workers * _CHUNKS_PER_WORKER) + 1
        chunks = [coalitions[first : first + length] for first in range(done, len(coalitions), length)]
        if self.options.cluster:
            yield from run_tasks(_value, self.source, chunks, self.options)
        elif chunks:
            yield from self._in_processes(chunks, workers)

    def _in_processes(self, chunks: list[list[frozenset[str]]], workers: int) -> Iterator[tuple[Any, list[Any]]]:
        pool = ProcessPoolExecutor(workers, get_context("spawn"))
        try:
            yield from zip(chunks, pool.map(_value_in_process, [self.source] * len(chunks), chunks), strict=True)
        except BrokenExecutor:
            raise GameError("The oracle crashed the process that ran it. Find out why with --workers 1.") from None
        finally:
            pool.shutdown(wait=False, cancel_futures=True)
