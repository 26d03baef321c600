"""A user's own cost function, named on the command line as module:function."""

import sys
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from contextlib import redirect_stdout
from functools import cache, reduce
from hashlib import sha256
from multiprocessing import get_context
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

from allocation.game import GameError, oracle_failure
from cases.inputs import note_inputs
from gridpact.importing.shadowing import advice_on_shadowing, import_users_module, prefer_own_packages
from hierarchy.solving.options import Options, all_cores
from hierarchy.solving.workers import run_tasks

_WORTH_PROCESSES_S = 4.0
_CHUNKS_PER_WORKER = 16


class _Source(NamedTuple):
    """Where an oracle is, and a digest of its file as the command found it."""

    name: str
    folder: str
    digest: str


def _place(name: str, folder: str) -> tuple[str, str, str]:
    """The folder to look in, the module, and the function's name within it."""
    module, _, attribute = name.rpartition(":")
    if not module or not attribute:
        raise GameError(f'"{name}" does not name an oracle. Write module:function or file.py:function.')
    if module.endswith(".py"):
        folder, module = str(Path(folder, module).parent), Path(module).stem
    return folder, module, attribute


def _file_of(module: ModuleType) -> Path:
    return Path(getattr(module, "__file__", None) or "")


@cache
def _digest(module: ModuleType) -> str:
    """Of a module's file when it was first seen. A worker keeps a module however its file changes."""
    file = _file_of(module)
    return sha256(file.read_bytes().replace(b"\r\n", b"\n")).hexdigest() if file.suffix == ".py" else ""


@cache
def _import(name: str, cwd: str) -> tuple[Callable[[frozenset[str]], Any], str, Path]:
    """The function, the digest of its file, and that file."""
    folder, module_name, attribute = _place(name, cwd)
    if folder not in sys.path:
        sys.path.insert(0, folder)
    try:
        module = import_users_module(module_name, folder)
        digest = _digest(module)
        function: Any = reduce(getattr, attribute.split("."), module)
    except (Exception, SystemExit) as error:
        cause = f"{type(error).__name__}: {error}"
        raise GameError(f'The oracle "{name}" cannot be loaded ({cause}).{_advice(error, folder)}') from None
    if not callable(function):
        raise GameError(f'The oracle "{name}" is not a function. Name one that takes a frozenset of players.')
    return function, digest, _file_of(module)


def _advice(error: BaseException, folder: str) -> str:
    """An oracle that imports its own module by the name of one of our packages gets ours, and misses a name."""
    return advice_on_shadowing(folder) if isinstance(error, ImportError | AttributeError | NameError) else ""


def _value(source: _Source, coalitions: Sequence[frozenset[str]]) -> list[Any]:
    function, digest, _ = _import(source.name, source.folder)
    if digest != source.digest:
        raise GameError(
            f'A worker has another version of the oracle "{source.name}". Give all the same file, and restart them.'
        )
    values = []
    for coalition in coalitions:
        try:
            values.append(function(coalition))
        except (Exception, SystemExit) as error:
            advice = _advice(error, _place(source.name, source.folder)[0])
            raise GameError(f"{oracle_failure(sorted(coalition), error)}{advice}") from None
    return values


def _value_in_process(source: _Source, coalitions: Sequence[frozenset[str]]) -> list[Any]:
    with redirect_stdout(sys.stderr):
        return _value(source, coalitions)


class ImportedOracle:
    """Calls the function here while it is quick, and in other processes or on a cluster when that pays."""

    def __init__(self, name: str, options: Options) -> None:
        folder = str(Path.cwd())
        function, digest, file = _import(name, folder)
        note_inputs([file])
        self.source, self.options = _Source(name, folder, digest), options
        self._known: dict[frozenset[str], Any] = {}
        if hasattr(function, "prefixes"):  # Whole orders are quick, so they are valued here.
            self.prefixes, self.parts = function.prefixes, getattr(function, "parts", None)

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
        pool = ProcessPoolExecutor(workers, get_context("spawn"), initializer=prefer_own_packages)
        try:
            yield from zip(chunks, pool.map(_value_in_process, [self.source] * len(chunks), chunks), strict=True)
        except BrokenExecutor:
            raise GameError("The oracle crashed the process that ran it. Find out why with --workers 1.") from None
        finally:
            pool.shutdown(wait=False, cancel_futures=True)
