import json
import os
import signal
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings
from ruamel.yaml import YAML
from typer.testing import CliRunner

from gridpact.cli import app

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_runtest_setup(item):
    if item.get_closest_marker("reference") and not os.environ.get("GRIDPACT_REFERENCE"):
        pytest.skip("GRIDPACT_REFERENCE is not set")


@pytest.fixture
def shared():
    """The folder that holds `reference` and `data`."""
    folder = Path(os.environ["GRIDPACT_REFERENCE"])
    return folder if (folder / "reference").is_dir() else folder.parent


@pytest.fixture
def ctrl_c_interrupts():
    """Python's own handler, which a process that is started in the background lacks."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.fixture
def cli():
    return lambda *arguments: CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


@pytest.fixture
def cli_json(cli):
    def run(*arguments):
        result = cli(*arguments, "--json")
        assert result.exit_code == 0, result.stderr
        return json.loads(result.stdout)

    return run


@pytest.fixture
def write(tmp_path):
    """Write text, bytes or a case given as a mapping into the test's folder."""

    def write_file(content, name="case.yaml"):
        path = tmp_path / name
        if isinstance(content, dict):
            YAML().dump(content, path)
        else:
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write_file
