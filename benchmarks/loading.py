"""Loading a case with a year of quarter-hours, against pandas.read_csv on the same file.

python -m benchmarks.loading [MEMBERS ...]
"""

import json
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks import measure

_TIMED = (
    "import sys, time, pandas, gridpact; gridpact.Case; t = time.perf_counter(); {}; print(time.perf_counter() - t)"
)


def write_case(folder: Path, size: int) -> None:
    """A load and a PV column per member, in German spelling."""
    times = pd.date_range("2025-01-01", periods=35_040, freq="15min", tz="Europe/Berlin").strftime("%d.%m.%Y %H:%M")
    names = [f"{kind}{number}" for number in range(size) for kind in ("load", "pv")]
    cells = np.array([f"{value / 1000:.3f}".replace(".", ",") for value in range(9000)], dtype=object)
    generator = np.random.default_rng(0)
    with (folder / "series.csv").open("w") as file:
        print("Zeit", *names, sep=";", file=file)
        file.writelines(f"{time};{';'.join(generator.choice(cells, len(names)))}\n" for time in times)
    plant = {"type": "renewable", "available_kw": {"file": "series.csv", "column": "pv$name"}}
    template = {"load_kw": {"file": "series.csv", "column": "load$name"}, "assets": {"pv": plant}}
    time = {"start": "2025-01-01", "zone": "Europe/Berlin", "step": "15min", "length": "365d"}
    table = {"template": template, "rows": [{"name": number} for number in range(size)]}
    (folder / "case.yaml").write_text(json.dumps({"format": 1, "time": time, "microgrid_table": table}))


if __name__ == "__main__":
    for size in map(int, sys.argv[1:] or [50, 500]):
        with tempfile.TemporaryDirectory() as folder:
            write_case(Path(folder), size)
            ours = measure.python("-c", _TIMED.format("gridpact.load_case(sys.argv[1])"), folder)
            plain = "pandas.read_csv(sys.argv[1] + '/series.csv', sep=';', decimal=',')"
            ratio = float(ours.output) / float(measure.python("-c", _TIMED.format(plain), folder).output)
        print(f"{size} members: {float(ours.output):.2f} s, {ratio:.1f}× read_csv; the whole process {ours}")
