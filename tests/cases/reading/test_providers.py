"""Tiny files in providers' layouts, with invented values. `layouts/expected.json` says what each one shows."""

import json
from pathlib import Path

import pytest
from pytest import approx

FOLDER = Path(__file__).parent / "layouts"
LAYOUTS = json.loads((FOLDER / "expected.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("name", LAYOUTS)
def test_a_layout_reads_right_or_asks_for_the_key_that_settles_it(cli, cli_json, monkeypatch, name):
    monkeypatch.chdir(FOLDER)
    expected = LAYOUTS[name]
    command = ["series", name, *expected["args"]]
    if "may_refuse" in expected and (refusal := cli(*command)).exit_code:
        assert expected["may_refuse"] in refusal.stderr
        command += expected["then"]
    found = cli_json(*command)
    assert (found["step_minutes"], found["times"][0]) == (expected["step_minutes"], expected["first_time"])
    assert found["values"] == approx(expected["values"], abs=1e-8)
    assert found["zone"] is not None
