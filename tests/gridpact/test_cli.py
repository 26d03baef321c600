import json
import signal
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

import gridpact as gp
from tests.builders import group, one_site, producer_and_consumers, site


def test_decide_prints_layers_bills_and_flexibility(cli, write):
    output = cli("decide", write(producer_and_consumers())).stdout
    assert all(word in output for word in ("Given up", "Bill", "Saving", "AFDGPP", "AFSSPP", "10.00"))


def test_the_json_of_decide_keeps_its_contract(cli_json, write):
    found = cli_json("decide", write(producer_and_consumers()))
    assert found["format"] == 1
    assert [(layer["name"], layer["gap"]) for layer in found["layers"]] == [("cost", 0), ("egfi", 0), ("dsfi", 0)]
    assert {"cost": 10, "ens_kwh": 0, "egfi": 0, "dsfi_kw": 0}.items() <= found["final"].items()
    assert [found["members"]["a"][key] for key in ("alone", "share", "bill")] == approx([10, 25 / 3, 25 / 3])


def test_out_writes_the_schedule_the_bills_and_the_result(cli, write, tmp_path):
    cli("decide", write(producer_and_consumers()), "--out", tmp_path / "new/out")
    assert pd.read_csv(tmp_path / "new/out/bills.csv")["bill"].sum() == approx(10)
    assert pd.read_csv(tmp_path / "new/out/schedule.csv")["sun.pv.output_kw"].tolist() == approx([10])
    assert json.loads((tmp_path / "new/out/result.json").read_text())["format"] == 1


def test_a_coalition_table_goes_from_coalition_to_allocate(cli, cli_json, write, tmp_path):
    case = write(producer_and_consumers())
    assert [row["cost"] for row in cli_json("coalition", case, "a,b", "sun, a")["coalitions"]] == approx([20, 0])
    cli("coalition", case, "--all", "--out", tmp_path / "table.csv")
    for source in (case, tmp_path / "table.csv"):
        found = cli_json("allocate", source, "--method", "shapley")
        assert found["shares"] == approx({"sun": -20 / 3, "a": 25 / 3, "b": 25 / 3})
        assert (found["errors"]["a"], found["oracle_calls"], found["stable"]) == (0, 7, False)


@pytest.mark.parametrize(
    ("arguments", "code", "message"),
    [
        (["decide", "nowhere.yaml"], 2, "no such file"),
        (["decide", "tri-layer", "--epsilon", "0.9"], 2, "epsilon"),
        (["decide", "tri-layer", "--delta", "nan"], 2, "delta"),
        (["decide", "tri-layer", "--gap", "-1"], 2, "gap"),
        (["decide", "tri-layer", "--workers", "0"], 2, "workers"),
        (["decide", "tri-layer", "--allocate", "shaply"], 2, 'Did you mean "shapley"'),
        (["coalition", "tri-layer"], 2, "--all"),
        (["coalition", "tri-layer", "mg1,mg9"], 2, '"mg9"'),
        (["decide", "tri-layer", "--time-limit", "0"], 4, "time limit"),
    ],
)
def test_a_failure_has_its_code_and_writes_nothing(cli, tmp_path, arguments, code, message):
    result = cli(*arguments, "--json", "--out", tmp_path / "out")
    assert (result.exit_code, result.stdout, list(tmp_path.iterdir())) == (code, "", [])
    assert message in result.stderr


def test_an_infeasible_case_exits_3(cli, write):
    assert cli("decide", write(one_site(load_kw=5, import_kw=1))).exit_code == 3


def test_a_target_that_is_a_file_is_refused_before_solving(cli, write):
    result = cli("decide", write(one_site(load_kw=5, import_kw=1)), "--out", write("mine", "taken"))
    assert (result.exit_code, "is a file" in result.stderr) == (2, True)


def test_names_stay_text_in_the_terminal_and_in_csv(cli, write, tmp_path):
    output = cli("decide", write(group({"[red]x": site(1), "=1+1": site(1)})), "--out", tmp_path / "out").stdout
    assert "[red]x" in output
    assert pd.read_csv(tmp_path / "out/bills.csv")["member"].tolist() == ["[red]x", "'=1+1"]
    assert "'=1+1.load.shed_kw" in pd.read_csv(tmp_path / "out/schedule.csv")


def test_ctrl_c_while_saving_leaves_whole_files(tmp_path, monkeypatch, ctrl_c_interrupts):
    decision = gp.decide(producer_and_consumers())
    move = Path.replace
    monkeypatch.setattr(Path, "replace", lambda *paths: (signal.raise_signal(signal.SIGINT), move(*paths)))
    with pytest.raises(KeyboardInterrupt):
        decision.save(tmp_path)
    assert sorted(path.name for path in tmp_path.iterdir()) == [
        "bills.csv",
        "layers.csv",
        "result.json",
        "schedule.csv",
    ]


def test_help_imports_no_heavy_library():
    code = (
        "import sys, gridpact.cli; print(*{'numpy', 'pandas', 'pyomo', 'pydantic', 'highspy'} & set(sys.modules))"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "\n"


def test_cases_lists_every_bundled_case(cli_json):
    assert {"community", "tri-layer"} <= {row["name"] for row in cli_json("cases")["cases"]}


def test_the_help_groups_the_commands_by_job_and_cuts_no_line(cli):
    text = cli("--help").stdout
    jobs = text.split("\n\n")[-4:]
    assert [job.partition(":")[0] for job in jobs] == [
        "Set up a case",
        "Plan a day",
        "Bill and share",
        "Test and show a plan",
    ]
    assert "\n  settle " in jobs[2]
    assert not any(line.endswith("...") for job in jobs for line in job.splitlines())
    assert "with the decision marked." in " ".join(text.split())
