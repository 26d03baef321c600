"""Real communities, against answers from arithmetic, published examples and a separate model."""

import json
from functools import reduce

import pytest
from pytest import approx


def at(document, path):
    return reduce(lambda inner, key: inner[int(key) if isinstance(inner, list) else key], path.split("."), document)


@pytest.mark.reference
@pytest.mark.parametrize(
    "topic", ["bills", *(pytest.param(name, marks=pytest.mark.slow) for name in ("meters", "homes"))]
)
def test_reference_communities(shared, cli, cli_json, monkeypatch, topic):
    monkeypatch.chdir(folder := shared / "reference/community" / topic)
    for name, expected in json.loads((folder / "expected.json").read_text()).items():
        if "exit" in expected:
            assert cli(*expected["args"]).exit_code == expected["exit"], name
        else:
            document = cli_json(*expected["args"])
            found = {path: at(document, path) for path in expected["want"]}
            assert found == approx(expected["want"], abs=expected["tolerance"]), name
