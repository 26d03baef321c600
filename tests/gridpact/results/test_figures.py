"""No figure that is shown comes from rounding alone."""

import re

import pytest

import gridpact as gp
from gridpact.output.elements import Table, difference, significant
from gridpact.results.allocation import stability_sentence
from gridpact.results.base import plain
from tests.builders import group, one_site, site

NEGATIVE_CRUMB = r"(?<![\d:])-0(\.0\d*)?(?![.\d])|\de-1\d"


def table(result, title):
    return next(e for e in result.view(result.to_dict()) if isinstance(e, Table) and e.title.startswith(title))


def test_a_layer_on_the_edge_of_a_rounding_gives_up_nothing():
    """Shifting 15% at least cost gives 2.875, 3.9 and 1.725 kW, so the peak minus the valley is 2.175."""
    case = one_site([0.05, 0.29, 0.16], step="30min", load_kw=[2.5, 4.5, 1.5], shiftable_share=0.15)
    _, optimum, final, given_up, _ = table(gp.decide(case, epsilon=1), "Layers").rows[2]
    assert optimum == final in ("2.17", "2.18")
    assert given_up == "0.00 (0.0%)"


@pytest.mark.parametrize("load_kw", [0.125, 0.135, 0.334])
def test_members_that_gain_nothing_save_and_lose_no_cent(cli, write, load_kw):
    case = write(group({name: site(load_kw) for name in "abc"}))
    bills = table(gp.decide(case), "Bills")
    assert {(row[3], row[5]) for row in [*bills.rows, bills.total]} == {("0.00", "0.00")}
    output = cli("decide", case).stdout
    assert "the same as its members pay alone" in output
    assert not re.search(NEGATIVE_CRUMB, output)


def test_a_settlement_gathers_no_cents_from_rounding():
    """Each home pays 24 × 0.0052 = 0.1248 a day, alone or not."""
    settled = gp.settle(group({name: site(0.0052) for name in "abc"}, steps=24), "2025-01-15", "2025-01-16")
    assert settled.totals["alone"].tolist() == settled.totals["bill"].tolist()
    assert "the same as its members pay alone" in settled.view(settled.to_dict())[0].text


def test_a_difference_is_that_of_the_figures_shown_unless_rounding_alone_makes_it():
    assert difference(2.1749999, 2.1750001) == 0
    assert difference(1.006, 0.994) == pytest.approx(0.02)


def test_zero_has_no_sign(cli, write):
    assert (significant(-0.0, 4), significant(-1e-20, 4), str(plain([-0.0]))) == ("0", "-1e-20", "[0.0]")
    case = group({"a": site(1)}, buy=1, sell=[0.3, -0.1, -0.2, -0.0])
    assert not re.search(NEGATIVE_CRUMB, cli("check", write(case)).stdout)


def test_a_gain_too_small_to_show_is_not_called_zero():
    stability = {"stable": False, "worse_off": [], "proven": True, "gain": 0.002, "coalition": ["a", "b"]}
    assert "would gain less than 0.01 by leaving" in stability_sentence(stability)
