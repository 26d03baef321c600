import json

import pandas as pd
import pytest
from pytest import approx

import gridpact as gp
from gridpact.results.shared_energy import energy_by_member
from objectives.self_supply import ENERGIES
from tests.builders import community, group, metered, site, supplied

# For 12 h the farm gives the school 6 of its 10 kW. Then both import.
MEMBERS = {"farm": metered(import_kw=[0, 1], export_kw=[10, 0]), "school": supplied(site([6, 5]), buy=0.4)}
CASE = community(MEMBERS, 0.3, 0.08, step="12h", fee_per_kwh=0.02)
KWH = {"farm": [12, 0, 72, 48], "school": [60, 72, 0, 0]}


@pytest.fixture(scope="module")
def decision():
    return gp.decide(CASE)


def drawn(result, title, axis="y"):
    return {trace.name: list(trace[axis]) for trace in result.plot(title).data}


def test_the_terminal_shows_each_members_energy_and_the_groups_shares(cli, write):
    text = " ".join(cli("decide", write(CASE)).stdout.split())
    assert "farm 12.00 0.00 72.00 48.00 school 60.00 72.00 0.00 0.00 Total 72.00 72.00 72.00 48.00" in text
    assert "50.0% of its own use (self-sufficiency) and uses 60.0% of its own generation" in text


def test_a_group_without_generation_has_no_self_consumption():
    page = gp.decide(community({"a": site(1), "b": site(2)}))._repr_html_()
    assert ("0.0% of its own use" in page, "self-consumption" in page) == (True, False)


def test_the_workbook_has_them_too(decision, tmp_path):
    decision.save(tmp_path / "r.xlsx")
    sheets = pd.read_excel(tmp_path / "r.xlsx", None, engine="calamine")
    assert sheets["energy"].set_index("member").T.to_dict("list") == {name: approx(KWH[name]) for name in KWH}
    assert sheets["self_supply"].iloc[0].tolist() == approx([72, 0.5, 0.6])


def test_the_flows_are_drawn_over_time_and_by_member(decision):
    power = {"Received": [6, 0], "From supplier": [0, 6], "Given": [-6, 0], "Sold to supplier": [-4, 0]}
    assert drawn(decision, "shared energy") == power
    energy = {"Received": [0, 72], "From supplier": [12, 60], "Given": [-72, 0], "Sold to supplier": [-48, 0]}
    assert drawn(decision, "energy by member", "x") == energy


def test_many_members_are_drawn_as_sorted_columns():
    members = {str(number): dict.fromkeys(ENERGIES, 0) | {"bought_kwh": number} for number in range(100)}
    bought = energy_by_member(members).figure["data"][1]
    assert (bought["x"][:2], bought["y"][:2]) == (["99", "98"], [99, 98])


def test_dispatch_balances_with_a_metered_member(decision):
    whole = drawn(decision, "whole group")
    assert [whole[name] for name in ("Metered exports", "Grid", "Load")] == [[10, 0], [-4, 6], [6, 6]]
    assert (whole["Buying price, lowest"], whole["Buying price, highest"]) == ([0.3] * 2, [0.4] * 2)
    farm = drawn(decision, "dispatch of farm")
    assert (farm["Community"], farm["Grid"]) == ([-6, 0], [-4, 1])
    assert not {"Losses", "Neighbours"} & {*whole, *farm}
    assert drawn(decision, "load curve")["Before shifting"] == [6, 6]


def test_without_sharing_none_of_it_is_shown():
    decision = gp.decide(group(MEMBERS, 0.3, 0.08, step="12h"))
    assert ("energy" in decision.tables(), "Received" in decision._repr_html_()) == (False, False)


def test_a_settlement_sums_the_energies_even_if_a_kept_day_lacks_them(tmp_path):
    gp.settle(CASE, "2025-01-15", "2025-01-15", tmp_path, workers=1)
    path = tmp_path / "days/2025-01-15.json"
    day = json.loads(path.read_text())
    day["members"] = {
        name: {k: v for k, v in row.items() if k not in ENERGIES} for name, row in day["members"].items()
    }
    path.write_text(json.dumps(day))
    totals = gp.settle(CASE, "2025-01-15", "2025-01-16", tmp_path, workers=1).totals
    assert totals.loc["farm", list(ENERGIES)].tolist() == approx([24, 0, 144, 96])
    assert pd.read_csv(tmp_path / "members/02-school.csv")["received_kwh"].tolist() == approx([72, 72, 144])
    assert drawn(gp.load_result(tmp_path), "energy by member", "x")["Received"] == [0, 144]
