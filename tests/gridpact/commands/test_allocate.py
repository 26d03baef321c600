import pytest
from pytest import approx

from tests.builders import producer_and_consumers

TABLE = "coalition,cost\na,4\nb,6\na+b,8\n"
ORACLE = """
def cost(members):
    print("chatter")
    return max({"a": 1, "b": 3, "c": 3}[member] for member in members)

def broken(members):
    return 1 / (members != {"a", "b"})
"""


@pytest.fixture
def oracle(write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return write(ORACLE, f"{tmp_path.name}.py").stem


@pytest.mark.parametrize("method", ["shapley", "sampled", "nucleolus", "prenucleolus", "least-core"])
def test_every_rule_halves_the_saving_of_two(cli_json, write, method):
    found = cli_json("allocate", write(TABLE, "t.csv"), "--method", method)
    assert (found["shares"], found["stable"]) == (approx({"a": 3, "b": 5}), True)


def test_the_same_table_read_as_profits_is_unstable(cli_json, write):
    assert cli_json("allocate", write(TABLE, "t.csv"), "--profit")["stability"]["worse_off"] == ["a", "b"]


@pytest.mark.parametrize(
    "worth_processes_s", [4, pytest.param(-1, marks=pytest.mark.slow)], ids=["here", "in processes"]
)
def test_a_users_function_is_an_oracle(cli_json, oracle, monkeypatch, worth_processes_s):
    monkeypatch.setattr("gridpact.api.oracles._WORTH_PROCESSES_S", worth_processes_s)
    found = cli_json("allocate", "--oracle", f"{oracle}:cost", "--players", "a,b,c", "--workers", 2)
    assert found["shares"] == approx({"a": 1 / 3, "b": 4 / 3, "c": 4 / 3})


@pytest.mark.parametrize(
    ("name", "message"), [("broken", "a+b with ZeroDivisionError"), ("gone", "cannot be loaded")]
)
def test_a_bad_oracle_exits_2(cli, oracle, name, message):
    result = cli("allocate", "--oracle", f"{oracle}:{name}", "--players", "a,b,c")
    assert (result.exit_code, message in result.stderr) == (2, True)


@pytest.mark.parametrize(
    ("table", "message"),
    [(TABLE + "b+a,9\n", '"b+a" is repeated'), (TABLE.replace("b,6\n", ""), "no row for b")],
)
def test_a_bad_table_names_the_coalition(cli, write, table, message):
    result = cli("allocate", write(table, "t.csv"))
    assert (result.exit_code, message in result.stderr) == (2, True)


def test_all_rules_stand_side_by_side(cli, cli_json, write):
    case = write(producer_and_consumers())
    rules = cli_json("allocate", case, "--method", "all")["rules"]
    assert [rules[name]["shares"]["sun"] for name in ("shapley", "nucleolus")] == approx([-20 / 3, -10])
    assert "aumann-shapley" in cli("allocate", case, "--method", "all").stdout
