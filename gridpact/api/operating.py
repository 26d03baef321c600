"""The API for rolling operation."""

import json
from dataclasses import asdict
from os import PathLike
from pathlib import Path
from typing import Self, Unpack

from cases.errors import InputError, quoted, suggestion
from cases.files.loading import CaseLike, load_case
from cases.text import read_bytes
from gridpact.keywords import NO_COALITIONS, ONE_PROCESS, checks_keywords
from gridpact.output.files import to_json
from gridpact.results.base import FORMAT, plain
from gridpact.results.operation import Operations
from gridpact.results.saving import save_named
from hierarchy.rolling import controller, simulation
from hierarchy.rolling.memory import Memory
from hierarchy.rolling.smoothing import ORDERS
from hierarchy.solving.options import Options, Settings


@checks_keywords(store=NO_COALITIONS)
def operate(
    case: CaseLike, strategy: str = "priority", *, seed: int = 0, **settings: Unpack[Settings]
) -> Operations:
    """Simulate the horizon under "day-ahead", "basic" or "priority"; or under "all", beside perfect foresight."""
    if strategy not in (known := [*ORDERS, "all"]):
        raise InputError(f"unknown strategy {quoted(strategy)}. {suggestion(strategy, known, 'strategies')}")
    strategies = [*ORDERS, simulation.FORESIGHT] if strategy == "all" else [strategy]
    return Operations.of(simulation.operate(load_case(case), strategies, seed, Options.of(settings)))


class Controller(controller.Controller):
    """For live use: call `plan` at the start of each step, and `smooth` in each real-time step within it."""

    @checks_keywords(store=NO_COALITIONS, cluster=ONE_PROCESS)
    def __init__(self, case: CaseLike, strategy: str = "priority", **settings: Unpack[Settings]) -> None:
        loaded = load_case(case)
        super().__init__(loaded, strategy, Options.of(settings))
        self._inputs = loaded._inputs

    def save(self, path: str | PathLike[str]) -> None:
        """Write the state and the last plan, whole or not at all."""
        document = {
            "format": FORMAT,
            "kind": "controller",
            "strategy": self.strategy,
            "memory": asdict(self.memory),
        }
        save_named({Path(path): to_json(plain(document)).encode()}, self._inputs)

    @classmethod
    @checks_keywords(store=NO_COALITIONS, cluster=ONE_PROCESS)
    def load(cls, case: CaseLike, path: str | PathLike[str], **settings: Unpack[Settings]) -> Self:
        """A controller that goes on where a saved one stopped."""
        data = read_bytes(Path(path), 200)
        try:
            document = json.loads(data)
            if (document["format"], document["kind"]) != (FORMAT, "controller"):
                raise ValueError(f"it is a {document['kind']} in format {document['format']}")
            strategy, memory = document["strategy"], Memory(**document["memory"])
            memory.check()
        except (ValueError, KeyError, TypeError, RecursionError) as error:
            raise InputError(
                f"{path}: this is not a saved controller ({error}). Name a file written by save."
            ) from None
        loaded = cls(case, strategy, **settings)
        if set(memory.state) != set(loaded.memory.state):
            raise InputError(
                f"{path}: it was saved for a case with other parts than {loaded.case.name}. Use that case."
            )
        loaded._resume(memory)
        return loaded
