"""Prints a pin for the lowest version that pyproject.toml allows of each dependency, as constraints for pip."""

import re
import tomllib
from pathlib import Path

USERS_EXTRAS = ("cluster", "pandapower")


def lowest_pins(pyproject: Path) -> list[str]:
    """A pin such as `rich==13.7` for each requirement that a user installs. Each must have a floor."""
    project = tomllib.loads(pyproject.read_text(encoding="utf-8"))["project"]
    extras = [requirement for extra in USERS_EXTRAS for requirement in project["optional-dependencies"][extra]]
    pins = []
    for requirement in (*project["dependencies"], *extras):
        if not (floor := re.fullmatch(r"([\w.-]+)>=([\w.]+)(,.*)?", requirement)):
            raise SystemExit(f'{pyproject.name}: "{requirement}" has no floor. Write it as name>=version.')
        pins.append(f"{floor[1]}=={floor[2]}")
    return pins


if __name__ == "__main__":
    print(*lowest_pins(Path(__file__).parent.parent / "pyproject.toml"), sep="\n")
