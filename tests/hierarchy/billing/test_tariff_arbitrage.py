import pytest

import gridpact as gp
from hierarchy.billing import tariff_arbitrage
from hierarchy.billing.tariff_arbitrage import Span
from hierarchy.solving.errors import SolverError
from tests.builders import group, metered, renewable, site, supplied

UNLIKE = {"bakery": site(10), "school": supplied(site(15), buy=0.4)}
NO_FIGURE = "Some of the saving may come from that."


def note(members, **more):
    notes = gp.decide(group(members, 0.2, 0.05, **more), order="cost").notes
    return "".join(note for note in notes if "add sharing: {}" in note)


def test_without_generation_all_of_the_saving_comes_from_the_cheaper_meter():
    assert "all of the saving of 3.00." in note(UNLIKE)


def test_what_own_meters_could_save_too_is_not_counted():
    # Alone 2 + 6 − 0.25; on the bus 20 × 0.2; on own meters 10 × 0.2 + 10 × 0.4.
    assert "for 2.00 (53%) of the saving of 3.75 EUR." in note(
        UNLIKE | {"farm": site(pv=renewable(5))}, currency="EUR"
    )


def test_selling_through_anothers_meter_counts():
    assert "all of the saving of 1.00." in note(
        {"farm": site(pv=renewable(10)), "shop": supplied(site(), sell=0.15)}
    )


def test_avoiding_a_demand_charge_counts():
    assert "all of the saving of 20.00." in note(
        {"a": site(), "b": supplied(site(10), demand_charges=[{"per_kw": 2}])}
    )


def test_a_metered_member_stays_out_of_the_figure():
    assert "all of the saving of 3.00." in note(UNLIKE | {"roof": metered(export_kw=15)})


def test_each_scenario_is_put_on_own_meters():
    assert "all of the saving of 3.00." in note(
        UNLIKE, uncertainty={"method": "two-stage", "scenarios": 2, "price_sd": 0}
    )


def test_a_group_that_buys_nothing_gains_nothing_by_it():
    assert "saves nothing by that" in note(UNLIKE | {"farm": site(pv=renewable(30))})


@pytest.mark.parametrize(
    ("members", "more"),
    [
        ({"a": site(1), "b": supplied(site(2), buy=0.2)}, {}),
        ({"a": site(1), "b": supplied(site(2, export_kw=0), sell=0.1)}, {}),
        ({"a": site(1), "b": supplied(metered(import_kw=2), buy=0.4)}, {}),
        (UNLIKE, {"sharing": {}}),
        (UNLIKE, {"links": []}),
    ],
)
def test_there_is_no_note_unless_usable_prices_differ_on_one_bus(members, more):
    assert note(members, **more) == ""


def test_a_member_without_a_connection_leaves_no_figure():
    assert NO_FIGURE in note(UNLIKE | {"hut": {"load_kw": 1}})


def test_a_large_program_gets_no_figure(monkeypatch):
    monkeypatch.setattr(tariff_arbitrage, "MOST_COLUMNS", 1)
    assert NO_FIGURE in note(UNLIKE)


def test_a_failed_solve_does_not_fail_the_decision(monkeypatch):
    def fail(*_):
        raise SolverError

    monkeypatch.setattr(tariff_arbitrage, "compile_case", fail)
    assert NO_FIGURE in note(UNLIKE)


@pytest.mark.parametrize(
    ("own", "least", "words"),
    [
        (Span(5, 7), Span(4, 4), "for 1.00 to 3.00 of"),
        (Span(3, 11), Span(4, 4), "for 0.00 to 6.00 of"),
        (Span(6.98, 7), Span(4, 4), "for about 3.00 (50%) of"),
        (Span(7, 7), Span(3.9, 4), "for about 3.00 (50%) of"),
    ],
)
def test_a_search_that_was_cut_short_shows_in_the_figure(own, least, words):
    assert words in tariff_arbitrage._size(own, least, 10, "")


def test_a_settlement_has_the_note_once_and_solves_nothing_for_it():
    notes = gp.settle(group(UNLIKE, 0.2, 0.05, step="24h"), "2025-01-15", "2025-01-16", workers=1).notes
    assert sum(NO_FIGURE in note for note in notes) == 1
