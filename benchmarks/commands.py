"""Whole commands, against the time Python takes just to import the libraries that a script would need.

python -m benchmarks.commands [CASE ...] [--gap G] [--allocate METHOD]
"""

import argparse

from benchmarks import measure

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=["tri-layer", "community"])
    parser.add_argument("--gap", default="1e-4")
    parser.add_argument("--allocate", default="auto")
    given = parser.parse_args()
    floor = min(measure.python("-c", "import pandas, pyomo.environ, highspy").seconds for _ in range(3))
    print(f"importing pandas, Pyomo and highspy: {floor:.2f} s")
    decisions = [["decide", case, "--gap", given.gap, "--allocate", given.allocate] for case in given.cases]
    for command in [["--help"], *decisions]:
        run = sorted((measure.gridpact(*command) for _ in range(3)), key=lambda run: run.seconds)[1]
        print(f"gridpact {' '.join(command)}: {run}, {run.seconds / floor:.2f}× the imports")
