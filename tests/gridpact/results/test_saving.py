import json
import os
import shutil
import time
from pathlib import Path

import pandas as pd
import pytest

import gridpact as gp
from gridpact.output import writing
from hierarchy import decision
from hierarchy.settlement import independent
from tests.builders import community, group, metered, one_site, producer_and_consumers, site, two_islands

DAY = "2025-01-15"
RANGE = ("--from", DAY, "--to", DAY)
READINGS = f"time,kw\n{DAY} 00:00,1\n{DAY} 12:00,2\n"
STORED = Path(__file__).parents[2] / "stored"


@pytest.fixture(autouse=True)
def in_the_tests_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def refused(cli):
    """Run a command that must be refused and change no file. Gives its message."""

    def run(*arguments):
        before = contents()
        result = cli(*arguments)
        assert (result.exit_code, contents()) == (2, before)
        return result.stderr

    return run


@pytest.fixture
def no_solving(monkeypatch):
    monkeypatch.delattr(decision, "decide")
    monkeypatch.delattr(independent, "decide")


def contents(folder="."):
    return {
        path.relative_to(folder).as_posix(): path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()
    }


def put(name, text=READINGS):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text(text)
    return {"file": name, "column": "kw"}


def home(load_kw=1, **more):
    return group({"home": site(load_kw)}, steps=2, step="12h", **more)


def meters(**import_kw):
    return community({name: metered(import_kw=kw) for name, kw in import_kw.items()}, steps=2, step="12h")


@pytest.mark.parametrize(("file", "out"), [("statements/anna.csv", "."), ("readings.csv", "readings.csv")])
def test_bill_keeps_the_meter_file_that_it_read(refused, write, file, out):
    assert "is an input" in refused("bill", write(meters(anna=put(file))), "--out", out)


@pytest.mark.parametrize("out", ["load.csv", "symbolic.csv", "hard.csv", "new/../load.csv"])
def test_an_input_is_refused_under_any_name_before_solving(refused, write, no_solving, out):
    case = write(home(put("load.csv")))
    Path("symbolic.csv").symlink_to("load.csv")
    Path("hard.csv").hardlink_to("load.csv")
    assert "is an input" in refused("decide", case, "--out", out)


@pytest.mark.parametrize("case", ["case.yaml", "case.yaml@flat"])
@pytest.mark.parametrize("out", ["members.csv", "anna.csv", "anna-winter.csv"])
def test_the_files_of_member_tables_and_other_variants_are_inputs(refused, write, case, out):
    put("members.csv", "name,kw\nanna,1\n")
    put("anna.csv")
    put("anna-winter.csv")
    table = {"file": "members.csv", "template": site({"file": "$name.csv", "column": "kw"})}
    variants = {
        "winter": {"microgrid_table": {"template": {"load_kw": {"file": "${name}-winter.csv"}}}},
        "flat": {"microgrid_table": {"template": {"load_kw": 1}}},
    }
    write(home(microgrid_table=table, variants=variants))
    assert "is an input" in refused("check", case, "--out", out)


def test_series_tables_stores_and_stored_results_are_inputs(refused, write):
    put("load.csv")
    case = write(producer_and_consumers() | {"uncertainty": {"load_sd": 0.1}})
    gp.coalitions(case, store="store.json").save("table.csv")
    gp.decide(case).save("plan")
    for arguments in (
        ("series", "load.csv", "--out", "load.csv"),
        ("allocate", "table.csv", "--out", "table.csv"),
        ("allocate", case, "--store", "store.json", "--out", "store.json"),
        ("replay", case, "--schedule", "plan", "--out", "plan"),
    ):
        assert "is an input" in refused(*arguments)


@pytest.mark.parametrize(
    "job",
    [
        gp.check,
        gp.decide,
        gp.allocate,
        gp.coalitions,
        gp.operate,
        gp.Controller,
        gp.compare,
        lambda case: gp.pareto(case, points=2).point(0),
        lambda case: gp.sweep(case, [1], [1]),
        lambda case: gp.replay(case, scenarios=1),
        lambda case: gp.settle(case, DAY, DAY),
        lambda case: gp.shapley(["home"], gp.coalition_costs(case)),
        lambda case: gp.read_series("load.csv"),
    ],
)
def test_a_result_knows_its_inputs_from_another_folder(tmp_path, monkeypatch, job):
    case = home(put("load.csv"), uncertainty={"load_sd": 0.1}, variants={"dear": {"tariff": {"buy": 2}}})
    result = job(gp.load_case(case))
    monkeypatch.chdir(tmp_path.parent)
    with pytest.raises(gp.InputError, match="is an input"):
        result.save(tmp_path / "load.csv")


def test_a_report_does_not_replace_a_table_in_html(refused, write):
    rows = "".join(f"<tr><td>{line.replace(',', '</td><td>')}</td></tr>" for line in READINGS.splitlines())
    case = write(home(put("load.html", f"<html><table>{rows}</table></html>")))
    assert "is an input" in refused("check", case, "--report", "load.html")


@pytest.mark.parametrize("name", ["bills.csv", "result.json", "statements/anna.csv", "received_kwh.csv"])
@pytest.mark.parametrize("out", ["may", "new/../may"])
def test_a_users_file_in_the_folder_is_not_replaced(refused, write, name, out):
    put(f"may/{name}", "{}")
    assert f"{Path(name)}: gridpact has no record" in refused("bill", write(meters(anna=1)), "--out", out)


@pytest.mark.parametrize("name", ["totals.csv", f"days/{DAY}.json"])
def test_a_users_file_is_refused_before_a_day_is_settled(refused, write, no_solving, name):
    put(f"may/{name}", '{"sun": 3}')
    assert str(Path(name)) in refused("settle", write(home()), *RANGE, "--out", "may")


def test_a_file_that_is_named_is_replaced(cli, write):
    put("mine.csv")
    cli("bill", write(meters(anna=1)), "--out", "mine.csv")
    assert pd.read_csv("mine.csv")["bill"].tolist() == [24]


@pytest.mark.parametrize("name", ["bills.csv", "bills.xlsx", "statements/anna.html", "result.json"])
def test_an_edit_is_not_lost(refused, write, name):
    gp.bill(meters(anna=1), out="may")
    edited = Path("may", name)
    edited.write_bytes(edited.read_bytes().replace(b"anna", b"Anna") + b"\n")
    assert f"{edited}: it was changed" in refused("bill", write(meters(ben=2)), "--out", "may")


def test_moving_an_edited_file_away_lets_the_save_through():
    gp.bill(meters(anna=1), out="may")
    put("may/bills.csv", "paid")
    Path("may/bills.csv").rename("may/paid.csv")
    gp.bill(meters(anna=2), out="may")
    assert (pd.read_csv("may/bills.csv")["bill"].tolist(), Path("may/paid.csv").read_text()) == ([48], "paid")


def test_settling_again_leaves_one_statement_per_member():
    put("may/members/notes.csv")
    for loads in ({"anna": 1, "ben": 2}, {"ben": 3}):
        gp.settle(group({name: site(kw) for name, kw in loads.items()}, steps=2, step="12h"), DAY, DAY, "may")
    assert contents("may/members").keys() == {"01-ben.csv", "notes.csv"}
    assert pd.read_csv("may/members/01-ben.csv")["bill"].iloc[-1] == 3 * 24


def test_another_kind_of_result_leaves_only_the_settled_days(cli):
    gp.bill(meters(anna=1), out="may", compare_keys=True)
    gp.settle(home(), DAY, DAY, "may")
    cli("report", "may")
    gp.check(home()).save("may")
    assert sorted(path.name for path in Path("may").iterdir()) == ["days", "result.json", "series.csv"]


def test_an_earlier_table_stays_while_it_is_an_input():
    gp.coalitions(producer_and_consumers()).save("out")
    gp.allocate("out/coalitions.csv").save("out")
    assert contents("out").keys() == {"coalitions.csv", "shares.csv", "result.json"}
    gp.check(one_site()).save("out")
    assert contents("out").keys() == {"series.csv", "result.json"}


def test_a_loaded_result_is_the_same_document_and_goes_back_over_its_folder():
    document = gp.bill(meters(anna=1), out="may").to_dict()
    names = contents("may").keys()
    gp.load_result("may").save("may")
    assert (gp.load_result("may").to_dict(), contents("may").keys()) == (document, names)
    gp.check(home()).save("may")
    assert contents("may").keys() == {"series.csv", "result.json"}


def test_a_list_of_files_does_not_reach_outside_its_folder():
    gp.check(home()).save("may")
    shutil.copy("may/series.csv", "copy.csv")
    document = json.loads(Path("may/result.json").read_text())
    document["files"]["../copy.csv"] = document["files"]["series.csv"]
    put("may/result.json", json.dumps(document))
    gp.bill(meters(anna=1), out="may")
    assert Path("copy.csv").exists()


def as_released(stored):
    """A folder without the list of its files."""
    result = gp.load_result(stored)
    writing.write_files(result.files(Path("may"), result.to_dict()))


@pytest.mark.parametrize("kind", ["bills", "settlement", "decision", "market"])
def test_a_folder_without_a_list_is_saved_over(kind):
    as_released(STORED / f"9bcf261/{kind}.json")
    put("may/notes.csv")
    gp.check(two_islands()).save("may")
    assert contents("may").keys() == {"notes.csv", "series.csv", "result.json"}


@pytest.mark.parametrize("name", ["bills.csv", "bills.xlsx", "statements/home.html"])
def test_an_edit_is_not_lost_in_a_folder_without_a_list(refused, write, name):
    as_released(STORED / "9bcf261/bills.json")
    put(f"may/{name}", "paid")
    an_hour_later = time.time() + 3600
    os.utime(f"may/{name}", (an_hour_later, an_hour_later))
    assert "it was changed" in refused("bill", write(meters(anna=1)), "--out", "may")


@pytest.mark.parametrize("moves", [0, 3, 12])
def test_a_save_that_was_killed_can_be_repeated(monkeypatch, moves):
    """The folder is copied in the midst of a save, which is how a kill would leave it."""
    gp.bill(meters(anna=1), out="may")
    move, done = os.replace, []

    def move_and_copy(source, target):
        if len(done) == moves:
            shutil.copytree("may", "killed")
        done.append(move(source, target))

    with monkeypatch.context() as patch:
        patch.setattr(os, "replace", move_and_copy)
        gp.bill(meters(ben=2), out="may")
    for folder in ("killed", "fresh"):
        gp.bill(meters(cleo=3), out=folder)
    assert contents("killed") == contents("fresh")


def test_report_replaces_its_own_page_and_no_other(cli, refused):
    gp.bill(meters(anna=1)).save("may.json")
    assert [cli("report", "may.json").exit_code for _ in range(2)] == [0, 0]
    put("may.html", "<html>mine</html>")
    assert "--out" in refused("report", "may.json")
    assert cli("report", "may.json", "--out", "may.html").exit_code == 0


@pytest.mark.parametrize("name", ["front.png", "front.SVG", "front.docx", "front.tsv", "front.pkl"])
def test_the_name_of_a_file_does_not_become_a_folder(refused, write, name):
    assert "cannot write" in refused("check", write(home()), "--out", name)


@pytest.mark.parametrize("name", ["may.2025", "v1.2", "2025.may", "plan.a"])
def test_a_folder_may_have_a_dot_in_its_name(name):
    gp.check(home()).save(name)
    assert Path(name, "result.json").is_file()
