import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from allocation.rounding import cents_beside, to_cents

BILLS = st.integers(-3000, 3000).map(lambda mills: mills / 1000)


def test_equal_amounts_get_equal_cents():
    bills = np.array([0.125, 0.125])
    assert cents_beside(bills + np.array([-1e-9, 1e-9]), bills).tolist() == to_cents(bills).tolist() == [13, 12]


def test_crumbs_that_add_up_are_shown():
    assert cents_beside(np.full(10, 1.004), np.ones(10)).sum() == 1004


@given(st.lists(st.tuples(BILLS, st.sampled_from([0, 0.002, 0.006, 0.5])), min_size=1, max_size=8))
def test_a_saving_never_becomes_a_loss(members):
    bills, savings = np.array(members).T
    alone = cents_beside(bills + savings, bills)
    shown = alone - to_cents(bills)
    assert (shown >= 0).all()
    assert not shown[savings == 0].any()
    assert abs(shown.sum() - 100 * savings.sum()) <= 1 + 1e-6
    assert np.abs(alone - 100 * (bills + savings)).max() < 2
