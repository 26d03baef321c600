"""A program written against a release keeps working. Add a record for a new release; never change an old one."""

import json
from pathlib import Path

import pytest

from tests import surface

RECORDS = sorted((Path(__file__).parent / "released").glob("*.json"))
BY_PLACE = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")
GATHERING = ("VAR_POSITIONAL", "VAR_KEYWORD")


def breaks(old, new):
    """The parameters that make a call for the old signature fail or change under the new one."""
    kept = {name: (kind, default) for name, kind, default in new}
    broken = [
        name
        for place, (name, kind, _) in enumerate(old)
        if kind in BY_PLACE and new[place : place + 1] != [old[place]]
    ]
    broken += [name for name, kind, default in old if kind not in BY_PLACE and kept.get(name, (0, 0))[1] != default]
    added = [parameter for parameter in new if parameter[0] not in [name for name, *_ in old]]
    return broken + [name for name, kind, default in added if default == surface.REQUIRED and kind not in GATHERING]


@pytest.fixture(params=RECORDS, ids=lambda path: path.stem)
def released(request):
    return json.loads(request.param.read_text())


def test_no_name_goes_and_no_call_breaks(released):
    today = surface.signatures()
    assert released["signatures"].keys() - today.keys() == set()
    broken = {name: breaks(old, today[name] or []) for name, old in released["signatures"].items() if old}
    assert {name: parameters for name, parameters in broken.items() if parameters} == {}


def test_no_command_or_flag_goes_or_changes_its_default(released):
    today = surface.commands()
    for command, words in released["commands"].items():
        assert words.keys() <= today[command].keys(), command
        defaults = {word: default for word, default in words.items() if default != surface.REQUIRED}
        assert defaults.items() <= today[command].items(), command
        assert surface.REQUIRED not in [today[command][word] for word in today[command].keys() - words.keys()]


@pytest.mark.parametrize(
    ("changed", "broken"),
    [
        (lambda case, seed=0, *, gap=0.1, at=None: 0, []),
        (lambda case, at=None, seed=0, *, gap=0.1: 0, ["seed"]),
        (lambda case, seed=0, *, gap=0.2: 0, ["gap"]),
        (lambda case, seed=0: 0, ["gap"]),
        (lambda case, seed=0, *, gap=0.1, at: 0, ["at"]),
    ],
)
def test_what_counts_as_a_break(changed, broken):
    assert breaks(surface.parameters(lambda case, seed=0, *, gap=0.1: 0), surface.parameters(changed)) == broken
