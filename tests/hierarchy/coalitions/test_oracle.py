import pandas as pd
import pytest
from pytest import approx

import gridpact as gp
from tests.builders import group, producer_and_consumers, renewable, site


def test_the_oracle_gives_each_coalitions_own_cost():
    cost = gp.coalition_costs(producer_and_consumers())
    assert [cost([]), cost(["a"]), cost(["sun", "a"]), cost(["a", "b", "sun"])] == approx([0, 10, 0, 10])


def test_a_link_needs_both_its_ends():
    links = [{"between": ["a", "b"], "limit_kw": 9}, {"between": ["b", "c"], "limit_kw": 9}]
    cost = gp.coalition_costs(group({"a": site(5), "b": site(), "c": site(pv=renewable(5))}, links=links))
    assert (cost(["a", "c"]), cost(["a", "b", "c"])) == approx((5, 0))


def test_an_unknown_member_gets_the_nearest_name():
    with pytest.raises(gp.InputError, match=r'no microgrid "sunn"\. Did you mean "sun"'):
        gp.coalition_costs(producer_and_consumers())(["sunn"])


def test_an_infeasible_coalition_is_named():
    with pytest.raises(gp.InfeasibleError, match="coalition island has no schedule"):
        gp.coalitions(group({"a": site(5), "island": {"load_kw": 7}}))


def test_the_number_of_workers_changes_no_digit():
    case = gp.load_case("community")
    case = case.only(case.members[:8])
    assert gp.coalitions(case, workers=1).costs == gp.coalitions(case, workers=3).costs


@pytest.mark.reference
@pytest.mark.parametrize(("name", "gap"), [("linear-12", 1e-7), ("committed-10", 1e-7)])
@pytest.mark.slow
def test_reference_tables(shared, name, gap):
    folder = shared / "reference/cases" / name
    table = pd.read_csv(folder / "coalitions.csv")
    found = gp.coalition_costs(folder, gap=gap).batch(table["coalition"].str.split("+"))
    assert found == approx(table["cost"].tolist(), rel=3e-7)
