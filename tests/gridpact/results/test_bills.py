import csv
import json

import pandas as pd
import pytest
from pytest import approx

import gridpact as gp
from gridpact.results.billing import folder
from gridpact.results.billing.cents import lines_in_cents
from gridpact.results.billing.words import runs_of_days
from gridpact.results.file_names import file_names, numbered_file_name
from tests.builders import community, metered


def pair(**sharing):
    """Of the farm's 10 + 10 kWh, the home takes 10 + 5. It buys 10 more."""
    members = {"farm": metered(export_kw=[10, 10]), "home": metered(import_kw=[20, 5]) | {"key_share": 0.5}}
    return community(members, 0.3, 0.1, **sharing)


def lines(path):
    rows = pd.read_csv(path).fillna(0).query("section == 'line'")
    return {row.item.split()[0]: (row.kwh, row.price_per_kwh, row.amount) for row in rows.itertuples()}


@pytest.mark.parametrize(
    ("sharing", "home", "farm"),
    [
        (
            {"fee_per_kwh": 0.02, "price_per_kwh": [0.1, 0.4]},
            {"Bought": (10, 0.3, 3), "Received": (15, 0.2, 3), "Fee": (15, 0.02, 0.3)},
            {"Sold": (5, 0.1, -0.5), "Given": (15, 0.2, -3)},
        ),
        (  # Each gets half of 15 × 0.2, off 7.50 and -2.00 alone.
            {},
            {"Bought": (10, 0.3, 3), "Balancing": (0, 0, 3)},
            {"Sold": (5, 0.1, -0.5), "Balancing": (0, 0, -3)},
        ),
        (
            {"reward_per_kwh": 0.1},
            {"Bought": (25, 0.3, 7.5), "Reward": (15, 0.1, -1.5), "Balancing": (0, 0, 0.75)},
            {"Sold": (20, 0.1, -2), "Balancing": (0, 0, -0.75)},
        ),
    ],
)
def test_a_statement_has_each_energy_price_and_amount(tmp_path, sharing, home, farm):
    gp.bill(pair(**sharing), out=tmp_path)
    assert (lines(tmp_path / "statements/home.csv"), lines(tmp_path / "statements/farm.csv")) == (home, farm)


def test_lines_add_up_to_the_bill():
    amounts = {"bought": 1.004, "fee": 1.003, "sold": -2.0, "balancing": 0.0}
    assert lines_in_cents(amounts, 0.01) == {"bought": 1.01, "fee": 1, "sold": -2, "balancing": 0}
    assert lines_in_cents(amounts | {"balancing": 1}, 1.01) == {
        "bought": 1,
        "fee": 1,
        "sold": -2,
        "balancing": 1.01,
    }


def test_members_who_share_nothing_save_no_cent():
    table = gp.bill(community({name: metered(import_kw=[1]) for name in "cba"}, 0.334)).tables()["bills"]
    assert table["saving"].tolist() == [0, 0, 0]
    assert table["bill"].sum() == approx(1)


def test_a_large_group_is_cut_short_and_still_adds_up():
    members = {f"m{n}": metered(import_kw=[n / 7]) for n in range(35)} | {"farm": metered(export_kw=[50])}
    bills = gp.bill(community(members, 0.31, 0.07, price_per_kwh=0.13), budget=2000)
    table = bills.view(bills.to_dict())[-1]
    rows = pd.DataFrame(table.rows).set_index(0)[[3, 4, 5]].astype(float)
    assert (len(rows), rows.index[10]) == (21, "… 16 others")
    assert (rows[3] - rows[4]).tolist() == approx(rows[5].tolist())
    assert rows.sum().tolist() == approx([22.85, 10.85, 12]) == list(map(float, table.total[3:6]))


def test_a_comparison_says_who_gains_and_at_what_price(cli, write, tmp_path):
    shown = cli("bill", write(pair()), "--compare-keys", "--out", tmp_path / "out").stdout
    assert "0.2000 per kWh" in shown
    # The static key shares 10 kWh in place of 15, and each kWh is worth 0.10 to either.
    static = json.loads((tmp_path / "out/result.json").read_text())["comparison"]["keys"]["static"]
    assert [member["gain_on_applied"] for member in static["members"].values()] == approx([-0.5, -0.5])
    keys = pd.read_excel(tmp_path / "out/bills.xlsx", "key_comparison", engine="calamine", index_col=0)
    assert keys.loc["static", ["shared_kwh", "saving", "losers_on_applied"]].tolist() == approx([10, 2, 2])


def test_intervals_are_in_files_and_only_in_a_small_workbook(tmp_path, monkeypatch):
    bills = gp.bill(pair(), out=tmp_path)
    received = pd.read_csv(tmp_path / "received_kwh.csv", index_col="time")
    assert received.to_dict("list") == {"farm": [0, 0], "home": [10, 5]}
    assert pd.read_excel(tmp_path / "bills.xlsx", "given_kwh", engine="calamine")["farm"].tolist() == [10, 5]
    monkeypatch.setattr(folder, "MOST_VALUES_IN_A_SHEET", 3)
    bills.save(tmp_path / "large.xlsx")
    assert "given_kwh" not in pd.read_excel(tmp_path / "large.xlsx", None, engine="calamine")


def test_an_earlier_run_leaves_nothing_behind_and_other_files_stay(tmp_path):
    gp.bill(pair(), out=tmp_path, compare_keys=True)
    (tmp_path / "statements/addresses.csv").write_text("member,street\n")
    gp.bill(community({"shop": metered(import_kw=[1])}), out=tmp_path)
    assert {path.name for path in (tmp_path / "statements").iterdir()} == {"addresses.csv", "shop.csv", "shop.html"}
    assert not (tmp_path / "key_comparison.csv").exists()


def test_a_stored_result_gives_the_same_statements(tmp_path):
    gp.bill(pair(), out=tmp_path / "a")
    for target in "ab":
        gp.load_result(tmp_path / "a").save(tmp_path / target)
    assert (tmp_path / "a/statements/home.html").read_bytes() == (tmp_path / "b/statements/home.html").read_bytes()
    assert (tmp_path / "a/received_kwh.csv").exists()


def test_file_names_are_safe_and_distinct():
    hostile = ["../x", "a/b", "a\\b", "CON", "nul.", "COM¹", "Ann", "ann", "..", "☀", "𠀀" * 120, "𠀀" * 119]
    names = file_names([*hostile, "Müller 2"])
    assert names["Müller 2"] == "Müller_2"
    assert len({name.casefold() for name in names.values()} - {"con", "nul", "com1", ""}) == len(names)
    assert all(len(name.encode()) < 240 and not set(name) & set('./\\:*?"<>| ') for name in names.values())


@pytest.mark.parametrize(
    ("member", "name"), [("../a b", "03-_a_b"), ("CON", "03-CON"), ("☀", "03-_"), ("x" * 99, "03-" + "x" * 40)]
)
def test_numbered_file_names_are_safe(member, name):
    assert numbered_file_name(3, member) == name


def test_no_cell_is_a_formula(tmp_path):
    gp.bill(community({"=1+1": metered(import_kw=[1]), "time": metered(export_kw=[1])}), out=tmp_path)
    for path in tmp_path.rglob("*.csv"):
        assert not any(cell.startswith("=") for row in csv.reader(path.read_text().splitlines()) for cell in row)
    assert pd.read_excel(tmp_path / "bills.xlsx", engine="calamine")["member"].tolist() == ["=1+1", "time"]


def test_days_in_a_row_are_joined():
    assert runs_of_days(["2025-01-31", "2025-02-01", "2025-02-03"]) == "2025-01-31 to 2025-02-01, 2025-02-03"
    assert runs_of_days([f"2025-01-{day}" for day in range(10, 26, 2)]).endswith("01-20 and 2 later days")


def test_estimates_are_counted_and_marked(write, tmp_path):
    write("time,kw\n2025-01-15 00:00,2\n2025-01-15 01:00,\n2025-01-15 02:00,4\n2025-01-15 03:00,4\n", "home.csv")
    home = metered(import_kw={"file": "home.csv", "column": "kw", "unit": "kW", "gaps": "interpolate"})
    case = community({"home": home, "farm": metered(export_kw=1)}, steps=4)
    case["time"]["start"] = "2025-01-15 00:00"
    members = gp.bill(write(case), out=tmp_path / "out").to_dict()["members"]
    assert [(row["estimated_hours"], row["estimated_import_kwh"]) for row in members.values()] == [(1, 3), (0, 0)]
    page = (tmp_path / "out/statements/home.html").read_text()
    assert ("1 hour on 2025-01-15" in page, 'class="marked"' in page) == (True, True)
    assert "Estimated" not in (tmp_path / "out/statements/farm.html").read_text()
