"""Files written in each stored format must keep opening. Add a folder for a new format; never change an old one."""

import shutil
from pathlib import Path

import pytest
from pytest import approx

import gridpact as gp
from hierarchy.settlement import independent

STORED = Path(__file__).parent / "stored"
RESULTS = [path for path in sorted(STORED.glob("*/*.json")) if path.stem != "controller"]


@pytest.fixture(params=sorted(path.name for path in STORED.iterdir()))
def folder(request, tmp_path):
    return Path(shutil.copytree(STORED / request.param, tmp_path / "stored"))


@pytest.mark.parametrize("path", RESULTS, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_a_result_gives_its_tables_and_its_page(path, tmp_path):
    result = gp.load_result(path)
    result.report(tmp_path / "r.html")
    assert result.to_dict()["kind"] in (tmp_path / "r.html").read_text()
    assert not next(iter(result.tables().values())).empty


def test_a_decision_keeps_its_bills_and_passes_the_audit(folder):
    stored = gp.load_result(folder / "decision.json")
    gp.audit(gp.load_case(folder / "case.yaml"), stored.schedule, 6)
    assert stored.tables()["bills"]["bill"].tolist() == approx([-3, 9])


def test_a_store_still_spares_the_solves(folder):
    found = gp.coalitions(folder / "case.yaml", store=folder / "costs.sqlite")
    assert (found.solves, list(found.costs.values())) == (0, approx([0, 12, 6]))


def test_a_settled_day_is_not_solved_again(folder, cli_json, monkeypatch):
    monkeypatch.delattr(independent, "decide")
    found = cli_json("settle", folder / "case.yaml", "--from", "2025-01-15", "--to", "2025-01-15", "--out", folder)
    assert [member["bill"] for member in found["members"].values()] == [-3, 9]


def test_a_controller_goes_on(folder):
    controller = gp.Controller.load(folder / "case.yaml", folder / "controller.json")
    assert controller.plan().values["home.grid.import_kw"] == approx(1)


def test_bills_still_give_their_statements(folder, tmp_path):
    gp.load_result(folder / "bills.json").save(tmp_path / "out")
    # 7.50 alone, less half of 15 kWh × (0.30 - 0.10 - 0.02).
    assert "total,Bill,,,6.15,EUR" in (tmp_path / "out/statements/home.csv").read_text()
