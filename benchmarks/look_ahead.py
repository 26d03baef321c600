"""A settlement with a day's look-ahead against the same without, as whole commands; and killed halfway and resumed.

python -m benchmarks.look_ahead [--days 7]
"""

import argparse
import subprocess
import sys
import tempfile
import time
from datetime import date, timedelta
from pathlib import Path

from benchmarks import measure

FIRST = date(2016, 5, 2)
BY_THEMSELVES, LOOKING_AHEAD = "street@cars", "street@cars-ahead"


def settle(case: str, days: int, folder: Path) -> list[str]:
    """The command's arguments."""
    return ["settle", case, "--from", str(FIRST), "--to", str(FIRST + timedelta(days - 1)), "--out", str(folder)]


def kill_halfway(days: int, folder: Path) -> None:
    """Start a settlement, and kill it once half its days are stored."""
    command = [sys.executable, "-m", "gridpact", *settle(LOOKING_AHEAD, days, folder)]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        while process.poll() is None and len(list(folder.glob("days/*.json"))) < days // 2:
            time.sleep(0.2)
        process.kill()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=7)
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        plain, whole, resumed = (Path(scratch) / name for name in ("plain", "whole", "resumed"))
        without = measure.gridpact(*settle(BY_THEMSELVES, given.days, plain))
        print(f"{given.days} days by themselves: {without}", flush=True)
        ahead = measure.gridpact(*settle(LOOKING_AHEAD, given.days, whole))
        print(f"Looking ahead: {ahead}; {ahead.seconds / without.seconds:.1f} times as long", flush=True)
        kill_halfway(given.days, resumed)
        rest = measure.gridpact(*settle(LOOKING_AHEAD, given.days, resumed))
        is_same = (whole / "statements.csv").read_bytes() == (resumed / "statements.csv").read_bytes()
        print(f"Resumed for the last {given.days - given.days // 2} days: {rest}; the same statements: {is_same}")
