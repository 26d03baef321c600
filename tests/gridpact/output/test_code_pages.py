import ast
from pathlib import Path

import pytest
from typer.testing import CliRunner

import gridpact as gp
from gridpact.cli import app
from gridpact.output.code_pages import SPELLINGS, CodePage
from tests.builders import group, site

ROOT = Path(gp.__file__).parent.parent


def run_in(encoding, *arguments):
    return CliRunner(charset=encoding).invoke(app, list(map(str, arguments)), catch_exceptions=False)


@pytest.mark.parametrize(
    ("encoding", "text", "shown"),
    [
        ("ascii", "ε = 1, 2 → 3 ± 4 °C…", "epsilon = 1, 2 -> 3 +/- 4 degC..."),
        ("cp1252", "ε = 1, 2 → 3 ± 4 °C…", "epsilon = 1, 2 -> 3 ± 4 °C…"),
        ("utf-8", "ε → Łódź", "ε → Łódź"),
        ("cp1252", "Łódź, δύο", r"\u0141ód\u017a, \u03b4\u03cd\u03bf"),
        ("ascii", 'no "a–b" – did you mean "a-b"', r'no "a\u2013b" - did you mean "a-b"'),
    ],
)
def test_our_symbols_are_spelt_out_and_names_are_escaped(encoding, text, shown):
    assert CodePage(encoding).fit(text) == shown


@pytest.mark.parametrize("encoding", ["ascii", "cp1252", "cp437"])
def test_a_narrow_code_page_keeps_names_apart_and_columns_in_line(write, encoding):
    names = ["東", "西", "a–b", "a-b", "ε", "epsilon"]
    output = run_in(encoding, "decide", write(group({name: site(1) for name in names}))).stdout
    assert "?" not in output
    lines = output.splitlines()
    first = next(number for number, line in enumerate(lines) if line.startswith("Member")) + 2
    for rows in (lines[first : first + 7], lines[-8:-1]):
        assert len({row.split()[0] for row in rows}) == 7
        assert len(set(map(len, rows))) == 1


def test_help_is_ascii():
    commands = [[], *([command.callback.__name__] for command in app.registered_commands)]
    assert [command for command in commands if not run_in("utf-8", *command, "--help").stdout.isascii()] == []


def test_every_symbol_in_a_message_has_a_spelling():
    """The readers of `cases` are left out, as their symbols are those that they look for."""
    used = set()
    for path in (
        path for top in ("allocation", "gridpact", "hierarchy", "objectives") for path in (ROOT / top).rglob("*.py")
    ):
        if not (source := path.read_text(encoding="utf-8")).isascii():
            nodes = list(ast.walk(ast.parse(source)))
            docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
            used.update(*(str(n.value) for n in nodes if isinstance(n, ast.Constant) and n not in docstrings))
    assert {symbol for symbol in used if not symbol.isascii()} <= SPELLINGS.keys()
