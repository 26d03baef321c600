"""Time and memory of a whole `gridpact` process."""

import json
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Run:
    """What one process printed and took."""

    output: str
    seconds: float
    megabytes: float

    @property
    def document(self) -> Any:
        """The output as JSON."""
        return json.loads(self.output)

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s, {self.megabytes:.0f} MB"


def python(*arguments: object) -> Run:
    """Run the interpreter, and fail if it does."""
    with tempfile.TemporaryFile("w+") as output:
        start = time.perf_counter()
        process = subprocess.Popen([sys.executable, *map(str, arguments)], stdout=output)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            raise SystemExit(f"{arguments} ended with code {process.returncode}")
        output.seek(0)
        return Run(output.read(), seconds, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10))


def gridpact(*arguments: object) -> Run:
    """Run a command."""
    return python("-m", "gridpact", *arguments)
