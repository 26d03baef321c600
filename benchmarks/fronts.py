"""The evolutionary front against the exact one, as whole commands.

python -m benchmarks.fronts [CASE ...]
"""

import sys

from benchmarks import measure

if __name__ == "__main__":
    for case in sys.argv[1:] or ["tri-layer", "community"]:
        print(f"{case}, exact with 20 points: {measure.gridpact('pareto', case, '--points', 20, '--json')}")
        for objectives, points in (("cost,egfi", 100), ("cost,egfi,dsfi", 15)):
            command = ("pareto", case, "--objectives", objectives, "--json")
            exact = measure.gridpact(*command, "--points", points)
            evolved = measure.gridpact(*command, "--method", "nsga2")
            share = evolved.document["hypervolume"] / exact.document["hypervolume"]
            print(
                f"  {objectives}: exact {len(exact.document['points'])} points, {exact}; nsga2 "
                f"{len(evolved.document['points'])} points, {evolved}; {share:.2%} of the hypervolume",
                flush=True,
            )
