"""The cheapest schedule with trucks, against the same case without them.

python -m benchmarks.trucks
"""

import time
from typing import Any

import numpy as np

import gridpact as gp


def ring(size: int, trucks: int) -> dict[str, Any]:
    """The bundled microgrids repeated with other loads, linked in a ring, at random places within 25 km."""
    document = gp.load_case("mobile-storage").document
    content, generator = document.content, np.random.default_rng(0)
    names, places = [f"m{number}" for number in range(size)], generator.uniform(0, 25, (size, 2))

    def moved(section: Any, factor: float = 1.0) -> Any:
        if not isinstance(section, dict):
            return section
        if "file" in section:
            return section | {
                "file": str(document.folder / section["file"]),
                "scale": factor * float(section.get("scale", 1)),
            }
        return {
            key: moved(value, generator.uniform(0.9, 1.2) if key == "load_kw" else 1)
            for key, value in section.items()
        }

    originals, truck = list(content["microgrids"].values()), content["trucks"]["mess"]
    distances = {
        a: {b: float(np.linalg.norm(p - q)) for b, q in zip(names, places, strict=True) if b != a}
        for a, p in zip(names, places, strict=True)
    }
    return content | {
        "microgrids": {name: moved(originals[number % 3]) for number, name in enumerate(names)},
        "links": [
            content["links"][0] | {"between": [names[number - 1], name]} for number, name in enumerate(names)
        ],
        "trucks": {f"truck{n}": truck | {"owner": names[5 * n], "distances_km": distances} for n in range(trucks)},
        "variants": {},
    }


def seconds(source: Any, gap: float) -> tuple[float, float]:
    """The least cost, and the time from reading the case to having it."""
    start, case = time.perf_counter(), gp.load_case(source)
    return gp.coalition_costs(case, gap=gap)(case.members), time.perf_counter() - start


if __name__ == "__main__":
    runs = [
        ("mobile-storage", "mobile-storage", "mobile-storage@stationary", 1e-4),
        ("10 microgrids, 2 trucks", ring(10, 2), ring(10, 0), 1e-3),
    ]
    for title, case, without, gap in runs:
        (cost, with_s), (plain_cost, without_s) = seconds(case, gap), seconds(without, gap)
        print(
            f"{title}, gap {gap}: {cost:.2f} in {with_s:.2f} s; without trucks {plain_cost:.2f}; "
            f"{with_s / without_s:.1f}× the time"
        )
