"""Files written by each release must keep opening. `tests.recording` adds a folder; never change an old one."""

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


@pytest.fixture(params=sorted(path.parent.name for path in STORED.glob("*/own-meters.yaml")))
def own_meters(request, tmp_path):
    return Path(shutil.copytree(STORED / request.param, tmp_path / "stored")) / "own-meters.yaml"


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


def test_a_decision_on_own_meters_keeps_its_bills_and_its_store(own_meters):
    stored = gp.load_result(own_meters.with_suffix(".json"))
    gp.audit(gp.load_case(own_meters), stored.schedule, 4.68)
    # Within one day the battery has nothing to carry, so both pay what they would alone.
    assert stored.tables()["bills"]["bill"].tolist() == approx([12 * 0.4, -6 * 0.02])
    assert gp.coalitions(own_meters, store=own_meters.with_suffix(".sqlite")).solves == 0


@pytest.mark.parametrize("lost_days", [0, 2])
def test_a_settlement_with_look_ahead_resumes_from_the_stored_state(own_meters, lost_days):
    days = sorted(own_meters.parent.glob("look-ahead-days/*.json"))
    kept = {day: day.stat().st_mtime_ns for day in days[: len(days) - lost_days]}
    for day in days[len(kept) :]:
        day.unlink()
    totals = gp.settle(own_meters, "2025-01-15", "2025-01-17", own_meters.with_name("look-ahead.json")).totals
    # On two evenings the battery takes 6 kWh from mill, and each member gets half of the 0.07 that a kWh saves.
    alone = [36 * 0.4 - 12 * 0.3, -18 * 0.02]
    assert totals["bill"].tolist() == approx([own - 12 * 0.035 for own in alone])
    assert {day: day.stat().st_mtime_ns for day in kept} == kept
