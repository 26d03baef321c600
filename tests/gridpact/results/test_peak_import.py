"""A decision's summary says what the later layers do to the peak import."""

import pytest

from tests.builders import battery, generator, one_site


@pytest.fixture
def summary(cli, write):
    def decide(case, order):
        result = cli("decide", write(case), "--order", order, "--epsilon", "10", "--delta", "1")
        assert result.exit_code == 0
        return " ".join(result.stdout.split())

    return decide


def shifting():
    """The cheapest schedule moves 1 kW into the cheap first hour, and so imports 5 kW. Level load is 3 kW."""
    return one_site(buy=[1, 2], load_kw=[4, 2], shiftable_share=0.5)


def test_a_battery_filled_for_flexibility_raises_the_peak(summary):
    case = one_site(load_kw=[2, 2], battery=battery(power_kw=1, efficiency=0.9))
    assert "The peak import rises from 2.0 to 3.0 kW (50%)." in summary(case, "cost,egfi")


def test_level_load_lowers_the_peak(summary):
    assert "The peak import falls from 5.0 to 3.0 kW (40%)." in summary(shifting(), "cost,dsfi")


def test_a_peak_that_cannot_move_stays(summary):
    assert "The peak import stays at 4.0 kW." in summary(one_site(load_kw=[4, 2]), "cost,egfi,dsfi")


def test_a_rise_from_nothing_has_no_percentage(summary):
    case = one_site(load_kw=[2, 2], engine=generator(max_kw=2, cost_per_kwh=0.5))
    assert "The peak import rises from 0.0 to 2.0 kW. " in summary(case, "cost,egfi")


def test_a_peak_that_is_a_layer_is_stated_once(summary):
    text = summary(shifting(), "cost,peak_import")
    assert ("moves peak import from 5.0 to 3.0 kW." in text, "The peak import" in text) == (True, False)


def test_a_group_that_imports_nothing_has_no_peak_to_state(summary):
    case = one_site(load_kw=[2, 2], import_kw=0, engine=generator())
    assert "peak import" not in summary(case, "cost,egfi")
