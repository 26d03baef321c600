import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import gridpact as gp


@pytest.mark.parametrize(
    ("cost", "quantities", "shares", "unallocated"),
    [
        (lambda q: q.sum() ** 2, [1, 2], [3, 6], 0),
        (lambda q: q[0] * q[1] ** 2, [1, 1], [1 / 3, 2 / 3], 0),
        (lambda q: q.sum() ** 0.5, [1, 3], [0.5, 1.5], 0),
        (lambda q: 10 + q.sum(), [1, 2], [1, 2], 10),
        (lambda q: 10 * q.any() + q.sum(), [1, 2], [1, 2], 10),
        (lambda q: q.sum() + 10 * (q.sum() > 2), [1, 2], [1, 2], 10),
        (lambda q: q.sum() + 10 * (q.sum() > 1.5), [1, 2], [1, 2], 10),
        (lambda q: max(q[0] + 1, 4 * q[1]) - 1, [1, 1], [1 / 3, 8 / 3], 0),
        (lambda q: q.sum() + 5 * max(0, q[0] - 0.999), [1, 1], [1.005, 1], 0),
        (lambda q: q.max(), [1, 1, 1, 0.5], [1 / 3, 1 / 3, 1 / 3, 0], 0),
        (lambda q: abs(q.sum()), [3, -1, 0], [3, -1, 0], 0),
    ],
)
def test_shares_equal_the_integral_by_hand(cost, quantities, shares, unallocated):
    result = gp.aumann_shapley(cost, quantities)
    assert result.shares.tolist() == approx(shares, abs=1e-7)
    assert result.unallocated == approx(unallocated, abs=1e-7)


@pytest.mark.slow
@given(st.floats(0.01, 0.99), st.floats(0.1, 50))
def test_a_kink_anywhere_is_found(at, rate):
    result = gp.aumann_shapley(lambda q: q[0] + rate * max(0, q[1] - at), [1, 1])
    assert result.shares.tolist() == approx([1, rate * (1 - at)], abs=1e-6)


def test_a_given_gradient_and_names_are_used():
    result = gp.aumann_shapley(lambda q: q.sum() ** 2, {"a": 1, "b": 2}, gradient=lambda q: np.full(2, 2 * q.sum()))
    assert result.shares.to_dict() == approx({"a": 3, "b": 6})
    assert (result.oracle_calls < 10, result.stability.worse_off) == (True, ("a", "b"))


def test_a_cost_that_is_not_a_number_is_refused():
    with pytest.raises(gp.GameError, match=r"nan at \[1\.0, 2\.0\]"):
        gp.aumann_shapley(lambda q: np.nan, [1, 2])
