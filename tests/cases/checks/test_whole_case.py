import numpy as np
import pytest
from pytest import approx

import gridpact as gp
from tests.builders import renewable, site
from tests.cases.checks.meters import case_of, home, loaded, refusal, sunshine, table, use


@pytest.fixture
def members(write):
    def of_columns(**columns):
        path = write(table(columns), "all.csv")
        return {name: home(path, column=name) for name in columns}

    return of_columns


def notes_on(members, **time):
    return gp.load_case(case_of(members, **time)).notes


@pytest.mark.parametrize("losses", [1, 1.02])
def test_a_member_that_is_the_sum_of_the_others_is_refused(members, losses):
    a, b, c = (use(24, seed) for seed in range(3))
    group = members(a=a, main=losses * (a + b + c), b=b, c=c)
    with pytest.raises(gp.InputError, match="main is the sum of a, b, c"):
        notes_on(group)
    group["main"]["metered"]["import_kw"]["confirmed"] = "members"
    assert notes_on(group) == ()


def test_a_sum_within_one_file_is_found_beside_other_members(members, write):
    group = members(a=use(24), b=use(24, 1), main=use(24) + use(24, 1))
    with pytest.raises(gp.InputError, match="main is the sum of a, b"):
        notes_on(group | {"c": home(write(table({"kW": use(24, 2)}), "c.csv"))})


def test_multiples_of_one_profile_are_no_sum(members):
    assert notes_on(members(a=use(24), b=2 * use(24), c=3 * use(24))) == ()


def test_a_copy_of_a_meter_is_noted(members):
    (note,) = notes_on(members(a=use(24), b=use(24, 1), c=use(24)))
    assert "a (import_kw), c (import_kw) have the same readings" in note


def test_planned_members_may_share_a_profile(write):
    member = site({"file": str(write(table({"kW": use(24)}), "p.csv"))})
    assert gp.check(case_of(dict.fromkeys("abc", member))).notes == ()


def test_a_meter_that_changes_hands_is_not_billed_twice(write):
    flat = home(write(table({"import kWh": np.ones(72)}), "flat.csv"))
    group = {"meyer": flat | {"leaves": "2025-05-13"}, "novak": flat | {"joins": "2025-05-13"}}
    for time in ({"length": "3d"}, {"start": "2025-05-13"}):
        with pytest.raises(gp.InputError, match="both meyer and novak"):
            notes_on(group, **time)
    assert notes_on(group) == ()
    group["novak"]["joins"] = "2025-05-14"
    assert gp.bill(case_of(group, "3d")).members["import_kwh"].tolist() == approx([48, 24])


def test_one_column_for_two_meters_is_noted_unless_they_share_it(write):
    path = write(table({"kW": use(24)}), "m.csv")
    assert "a (import_kw), b (import_kw) are each billed" in notes_on({"a": home(path), "b": home(path)})[0]
    assert notes_on({"a": home(path, scale=0.5), "b": home(path, scale=0.5)}) == ()


def test_a_dead_meter_is_noted_but_an_unused_direction_is_not(members):
    group = members(a=use(24), b=np.zeros(24))
    assert "b is zero throughout" in notes_on(group)[0]
    group["a"]["metered"]["export_kw"] = group.pop("b")["metered"]["import_kw"]
    assert notes_on(group) == ()


def test_a_member_a_thousand_times_the_others_is_noted(members):
    group = members(a=use(24), b=use(24, 1), c=1000 * use(24, 2))
    assert "c.metered.import_kw" in notes_on(group)[0]
    group["c"]["metered"]["import_kw"]["unit"] = "W"
    assert notes_on(group) == ()


def test_watts_without_a_unit_are_refused_by_the_connection(write):
    path = str(write(table({"load": 4000 * use(24), "roof": 5000 * sunshine(1)}), "m.csv"))
    load, roof = {"file": path, "column": "load"}, {"file": path, "column": "roof"}
    assert "unit: W" in refusal(site(load, import_kw=10))
    assert "unit: W" in refusal(site(1, import_kw=10, export_kw=10, pv=renewable(roof)))
    for unit in ("W", "kW"):
        assert loaded(site(load | {"unit": unit}, import_kw=10)).notes == ()
