import json
import math

import pytest
from pytest import approx

import gridpact as gp
from tests.builders import group, renewable, site


def farm(load_kw, sun_kw, load_kvar=0, **more):
    """A farm behind a cable of 50 kW."""
    member = site(load_kw, roof=renewable(sun_kw)) | {"bus": "yard", "load_kvar": load_kvar}
    member["grid"]["bus"] = "street"
    cable = {"between": ["street", "yard"], "x_ohm": 0.05, "limit_kw": 50}
    network = {"buses": {"street": {"kv": 10}, "yard": {"kv": 10}}, "lines": {"cable": cable}}
    return group({"farm": member}, 0.3, 0.1, network=network, shed_cost_per_kwh=3, layers={"epsilon": 1}, **more)


@pytest.mark.parametrize(
    ("case", "ens_kwh", "curtailed_kwh", "notes"),
    [
        (farm(80, 0), 30, 0, 1),
        (farm(5, 80), 0, 25, 1),
        (farm([80, 5], [0, 80], step="30min"), 15, 12.5, 2),
        (farm(40, 80), 0, 0, 0),
    ],
)
def test_the_check_says_what_the_schedule_gave_up(cli_json, write, case, ens_kwh, curtailed_kwh, notes):
    found = cli_json("powerflow", write(case))
    assert (found["ens_kwh"], found["curtailed_kwh"]) == approx((ens_kwh, curtailed_kwh), abs=0.01)
    assert sum("at farm" in note for note in found["notes"]) == notes


def test_a_schedule_that_is_handed_in_is_told_of_too():
    case = gp.load_case(farm(5, 80))
    found = gp.powerflow(case, gp.decide(case).schedule)
    assert (found.curtailed_kwh, "curtails 25.00 kWh" in found.notes[0]) == (approx(25), True)


def test_a_corrected_decision_says_what_it_curtailed():
    """30 kvar leave 40 of the cable's 50 kVA, so 80 - 5 - 40 kWh are curtailed."""
    document = gp.decide(farm(5, 80, load_kvar=30), ac=True).to_dict()
    assert document["power_flow"]["curtailed_kwh"] == approx(35, abs=0.2)
    assert any("curtails 35." in note for note in document["notes"])


def test_the_terminal_and_the_page_say_it(cli, write, tmp_path):
    shown = cli("powerflow", write(farm([80, 5], [0, 80])), "--report", tmp_path / "page.html").stdout
    for text in (shown, (tmp_path / "page.html").read_text()):
        assert "30.00 kWh shed and 25.00 kWh curtailed" in " ".join(text.split())


def test_a_result_stored_without_the_newer_keys_still_opens(cli, write, tmp_path):
    document = gp.powerflow(farm(40, 0, load_kvar=40)).to_dict()
    del document["ens_kwh"], document["curtailed_kwh"], document["currents_a"], document["violations"][0]["unit"]
    assert cli("report", write(json.dumps(document), "old.json"), "--out", tmp_path / "page.html").exit_code == 0
    assert "fails with 1 violation:" in (tmp_path / "page.html").read_text()


def test_each_scenario_of_a_two_stage_schedule_is_checked_and_corrected(write):
    """The mean flow is well within the cable, but the sunny scenario fills it with kW beside 30 kvar."""
    rows = "time,scenario,farm.assets.roof.available_kw\n2025-01-15 00:00,dark,0\n2025-01-15 00:00,sunny,80\n"
    case = farm(5, 40, load_kvar=30, uncertainty={"method": "two-stage", "file": str(write(rows, "sun.csv"))})
    found = gp.powerflow(case)
    assert found.loadings["cable"].iloc[0] < 1
    assert [(v["scenario"], v["value"]) for v in found.violations] == [(2, approx(math.hypot(50, 30), rel=1e-3))]
    corrected = gp.powerflow(case, ac=True)
    assert (corrected.violations, corrected.curtailed_kwh) == ([], approx((80 - 5 - 40) / 2, abs=0.2))


def test_a_bundled_case_that_fails_its_check_says_why():
    found = gp.powerflow("pjm5")
    assert ([v["element"] for v in found.violations], "--ac" in found.notes[-1]) == (["4-5"], True)
    assert gp.powerflow("pjm5", ac=True).violations == []
