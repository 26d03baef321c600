"""A settlement against one `decide` of the same case, as whole commands.

python -m benchmarks.settlement [CASE] [--days 5 30]
"""

import argparse
import tempfile
from datetime import timedelta

import gridpact as gp
from benchmarks import measure

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", nargs="?", default="community")
    parser.add_argument("--days", type=int, nargs="+", default=[4, 16])
    given = parser.parse_args()
    first = gp.load_case(given.case).time.first.date()
    one = measure.gridpact("decide", given.case, "--json")
    print(f"decide: {one}")
    for days in given.days:
        with tempfile.TemporaryDirectory() as folder:
            run = measure.gridpact(
                "settle", given.case, "--from", first, "--to", first + timedelta(days - 1), "--out", folder
            )
        print(f"settle, {days} days: {run}; {run.seconds / one.seconds / days:.2f} of a decide per day", flush=True)
