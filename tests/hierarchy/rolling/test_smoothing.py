"""Errors go where they cost least, and load is shed last."""

import pytest
from pytest import approx

import gridpact as gp
from tests.builders import group, island, one_site, renewable, site


def smoothed(case, load_kw=None, renewable_kw=None):
    controller = gp.Controller(case)
    controller.plan()
    return controller.smooth(load_kw, renewable_kw)


@pytest.mark.parametrize(
    ("buy", "sell", "cost", "load_kw", "sun_kw", "output_kw"),
    [
        pytest.param(0.3, -0.1, 0, 8, 15, 8, id="imports end, and the rest is curtailed"),
        pytest.param(0.3, 0, 0, 8, 15, 15, id="a free export is taken"),
        pytest.param(0.3, 0.02, 0.05, 8, 15, 8, id="selling earns less than making costs"),
        pytest.param(0.3, -0.1, -0.2, 8, 15, 15, id="a subsidy outweighs the price"),
        pytest.param(-0.1, -0.2, 0, 8, 9, 0, id="paid imports stay"),
        pytest.param(-0.1, -0.2, 0, 11, 5, 0, id="paid imports meet more load"),
    ],
)
def test_sources_and_the_grid_share_an_error_by_price(buy, sell, cost, load_kw, sun_kw, output_kw):
    case = one_site(buy=buy, sell=sell, load_kw=8, roof=renewable(5, cost_per_kwh=cost))
    now = smoothed(case, {"site": load_kw}, {"site": sun_kw})
    assert now["site.roof.output_kw"] == approx(output_kw)
    assert now["site.grid.import_kw"] - now["site.grid.export_kw"] == approx(load_kw - output_kw)


def test_curtailed_power_comes_back_before_any_is_bought():
    now = smoothed(one_site(sell=-0.1, load_kw=2, roof=renewable(5)), {"site": 6})
    assert (now["site.roof.output_kw"], now["site.grid.import_kw"]) == approx((5, 1))


@pytest.mark.parametrize(("sun_kw", "flow", "expected_kw"), [(0, "import_kw", [1, 4]), (10, "export_kw", [1, 4])])
def test_the_connection_with_the_better_price_goes_first(sun_kw, flow, expected_kw):
    members = {"poor": site(5, roof=renewable(5)), "good": site(0, 4, 4)}
    members["good"]["grid"] |= {"buy": 0.5, "sell": 0.2}
    now = smoothed(group(members, buy=1, sell=0.1), renewable_kw={"poor": sun_kw})
    assert [now[f"{member}.grid.{flow}"] for member in members] == approx(expected_kw)


def test_links_carry_what_a_member_cannot_balance_as_far_as_they_can():
    links = [{"between": ["farm", "barn"], "limit_kw": 9}, {"between": ["hut", "barn"], "limit_kw": 7}]
    now = smoothed(group({"farm": site(), "barn": island(0), "hut": island(5)}, links=links), {"hut": 8})
    assert (now["farm.grid.import_kw"], now["links.hut-barn.flow_kw"], now["hut.load.shed_kw"]) == approx(
        (7, -7, 1)
    )


def test_renewable_power_without_a_source_is_refused():
    with pytest.raises(gp.InputError, match="site, which has no source"):
        smoothed(one_site(), renewable_kw={"site": 3})
