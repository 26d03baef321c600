import json
import subprocess
import sys

import pytest
from pytest import approx

from gridpact.importing.shadowing import PACKAGES

FIVE_EACH = "def cost(members):\n    return 5 * len(members)\n"
CHECK = "from gridpact.importing.shadowing import refuse_shadowing_modules\nrefuse_shadowing_modules()\n"


@pytest.fixture
def python(tmp_path):
    """Run Python in a folder with these files."""

    def run(files, *arguments):
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(exist_ok=True)
            (tmp_path / name).write_text(text)
        return subprocess.run([sys.executable, *arguments], cwd=tmp_path, capture_output=True, text=True)

    return run


@pytest.mark.parametrize(
    ("file", "script", "named"),
    [
        *((f"{name}.py", "import gridpact\ngridpact.decide", f"{name}.py") for name in PACKAGES),
        ("cases.py", "import cases\nfrom gridpact import decide", "cases.py"),
        ("cases.py", "import gridpact, cases\ngridpact.decide", "cases.py"),
        ("cases/__init__.py", "import gridpact\ngridpact.decide", "cases/__init__.py"),
    ],
)
def test_a_shadowing_module_beside_a_script_is_named_with_the_way_out(python, tmp_path, file, script, named):
    error = python({file: "MINE = 7", "study.py": script}, "study.py").stderr.splitlines()[-1]
    assert error.startswith("ImportError")
    assert f"{tmp_path / named} has the name" in error
    assert "Rename it" in error


def test_the_script_itself_and_a_plain_folder_do_no_harm(python):
    script = f"from cases import farm\n{CHECK}import allocation.rounding, cases.errors\nprint(farm.MINE)"
    done = python({"cases/farm.py": "MINE = 7", "allocation.py": script}, "allocation.py")
    assert (done.stdout, done.stderr) == ("7\n", "")


def test_a_command_runs_beside_shadowing_modules_and_takes_one_as_its_oracle(python):
    files = {f"{name}.py": FIVE_EACH for name in PACKAGES}
    done = python(files, "-m", "gridpact", "allocate", "--oracle", "cases:cost", "--players", "a,b", "--json")
    assert json.loads(done.stdout)["shares"] == approx({"a": 5, "b": 5})


def test_an_oracle_in_a_folder_named_as_our_package_runs_in_processes(cli_json, write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.setattr("gridpact.api.oracles._WORTH_PROCESSES_S", -1)
    (tmp_path / "objectives").mkdir()
    write(FIVE_EACH, "objectives/tariff.py")
    write("", "cases.py")
    found = cli_json("allocate", "--oracle", "objectives.tariff:cost", "--players", "a", "--workers", 2)
    assert found["shares"] == approx({"a": 5})


def test_an_oracle_that_imports_a_shadowing_module_is_told_so(cli, write, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    mine, oracle = write("RATE = 5", "cases.py"), write("from cases import RATE", "with_rate.py")
    result = cli("allocate", "--oracle", f"{oracle}:cost", "--players", "a,b")
    assert (result.exit_code, f"{mine} has the name" in result.stderr) == (2, True)
