"""Time and memory of whole `allocate` commands against the size of the group.

python -m benchmarks.group_size [SIZE ...]

Times are also given as multiples of one solve of the whole group by the baseline.
"""

import json
import sys
import tempfile
import time
from pathlib import Path

import gridpact as gp
from benchmarks import baseline, measure
from benchmarks.generated import linear_case

if __name__ == "__main__":
    print("members | baseline, one solve | Aumann–Shapley | sampled to 5% | calls | widest interval / mean saving")
    for size in map(int, sys.argv[1:] or [13, 25, 50, 100]):
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "case.yaml")
            path.write_text(json.dumps(linear_case(size)))
            case, start = gp.load_case(path), time.perf_counter()
            baseline.least_cost(case, case.members)
            unit_s = time.perf_counter() - start
            priced = measure.gridpact("allocate", path, "--method", "aumann-shapley", "--json")
            sampled = measure.gridpact("allocate", path, "--method", "sampled", "--precision", "5%", "--json")
        found = sampled.document
        width = max(found["errors"].values()) * size / (sum(found["alone"].values()) - found["total"])
        runs = " | ".join(f"{run} ({run.seconds / unit_s:.1f}×)" for run in (priced, sampled))
        print(f"{size} | {unit_s:.2f} s | {runs} | {found['oracle_calls']:,} | {width:.1%}", flush=True)
