import pandas as pd
from pytest import approx

import gridpact as gp


def starter(folder, **columns):
    times = pd.date_range("2025-05-12", periods=24, freq="1h", name="time")
    pd.DataFrame(columns, times).to_csv(folder / "homes.csv")
    return folder / "case.yaml", gp.new_case(folder / "case.yaml", folder / "homes.csv")


def test_homes_keep_their_own_meters_and_a_comment_says_when_not_to(tmp_path):
    path, _ = starter(tmp_path, adams_load_kw=1, brandt_load_kw=2)
    assert gp.load_case(path).sharing is not None
    assert "Remove sharing if" in path.read_text()


def test_one_site_has_nobody_to_share_with(tmp_path):
    assert gp.load_case(starter(tmp_path, load_kw=1, pv_kw=2)[0]).sharing is None


def test_a_load_with_negative_values_becomes_a_metered_member(tmp_path):
    path, notes = starter(tmp_path, adams_load_kw=[2] * 20 + [-3] * 4, adams_pv_kw=5, brandt_load_kw=4, mill_wind=0)
    assert ['"adams_pv_kw"' in notes[0], '"adams_load_kw"' in notes[1]] == [True, True]
    adams = gp.decide(path, allocate=None).members.loc["adams"]
    assert (adams["bought_kwh"], adams["given_kwh"]) == approx((20 * 2, 4 * 3))


def test_a_table_of_net_readings_needs_no_template(tmp_path):
    path, _ = starter(tmp_path, adams=[-1, 1] * 12, brandt=[1, -1] * 12)
    assert gp.decide(path).final["cost"] == approx(0, abs=1e-6)
