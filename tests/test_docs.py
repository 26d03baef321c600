"""Runs every page's examples in order, in one folder per page.

A block whose fence has `title="name"` is saved under that name. In `sh` blocks, lines that start with
`gridpact` are run; `python` blocks are executed. `.ci/run` runs the `make` lines.
"""

import re
import shlex
from pathlib import Path

import pytest

from cases.schema.case import Case
from gridpact.cli import app

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r'^```(\w+)(?: title="(.+?)")?\n(.*?)^```', re.MULTILINE | re.DOTALL)
MANUAL = "\n".join(page.read_text() for page in PAGES)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run_and_links_lead_somewhere(page, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, title, code in BLOCK.findall(page.read_text()):
        if title:
            Path(title).write_text(code)
        elif language == "python":
            exec(code, names)
        elif language == "sh":
            for line in re.findall(r"^gridpact (.*)", code, re.MULTILINE):
                result = cli(*shlex.split(line, comments=True))
                assert result.exit_code == 0, (line, result.stderr)
    for target in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text()):
        assert (page.parent / target).exists()


def test_every_key_command_and_constraint_is_documented():
    schema = Case.model_json_schema()
    keys = {key for section in [schema, *schema["$defs"].values()] for key in section.get("properties", ())}
    commands = {command.name or command.callback.__name__ for command in app.registered_commands}
    code = "".join(path.read_text() for path in (ROOT / "objectives").rglob("*.py"))
    constraints = set(re.findall(r"\.Constraint\(.*\)\n *def (\w+)", code))
    assert {word for word in keys | commands | constraints if not re.search(rf"\b{word}\b", MANUAL)} == set()
