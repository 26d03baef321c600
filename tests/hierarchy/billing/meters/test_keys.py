"""The keys against published examples, and against the same rules in plain loops."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import gridpact as gp
from tests.builders import community, metered, supplied

STATIC = [
    {"type": "static", "rounds": rounds, "own_export": own}
    for rounds, own in product((1, 2, "all"), ("keep", "lose", "spread"))
]


def flanders(**key):
    """OpenEnergyID's example of energy sharing in Flanders."""
    rows = [(0, 70, 0), (30, 10, 0.1), (22, 20, 0.225), (30, 0, 0.225), (18, 0, 0.225), (20, 0, 0.225)]
    members = {
        f"home{number}": metered(import_kw=imports, export_kw=exports) | {"key_share": share}
        for number, (imports, exports, share) in enumerate(rows)
    }
    return gp.bill(community(members, 0.3, 0.08, key={"type": "static"} | key)).members["received_kwh"].tolist()


def test_the_published_examples_for_flanders():
    assert flanders(own_export="lose") == approx([0, 9, 18, 22.5, 18, 20])
    assert flanders(own_export="spread") == approx([0, 9.580645, 18.25, 24.056452, 18, 20])
    assert flanders(own_export="spread", rounds="all") == approx([0, 11.490074, 21.651613, 28.858313, 18, 20])


def test_shares_may_not_add_up_to_more_than_one():
    members = {name: metered(import_kw=1) | {"key_share": [0.5, 0.6]} for name in "ab"}
    with pytest.raises(gp.InputError, match=r"adds up to 1\.2 at 2025-01-15 01:00"):
        gp.bill(community(members, steps=2, key="static"))


@pytest.mark.parametrize(
    ("sharing", "cause"),
    [
        ({"key": "prorata"}, 'Did you mean "pro-rata"'),
        ({"key": {"type": "priority", "rounds": 2}}, "only a static key"),
        ({"key": {"type": "static", "rounds": 0}}, "not a number of rounds"),
        ({"reward_per_kwh": 0.1, "price_per_kwh": 0.1}, "bill in full"),
    ],
)
def test_faulty_terms_are_refused(sharing, cause):
    with pytest.raises(gp.InputError, match=cause):
        gp.load_case(community({"a": metered(net_kw=1)}, **sharing))


def plain_static(imports, exports, shares, rounds, own_export):
    everyone, wanted, left = range(len(imports)), list(imports), list(exports)
    for _ in range(20 if rounds == "all" else rounds):
        offers = [[left[giver] * shares[taker] for taker in everyone] for giver in everyone]
        for giver in everyone if own_export != "keep" else ():
            own, offers[giver][giver] = offers[giver][giver], 0
            others = [taker for taker in everyone if taker != giver and shares[taker]]
            for taker in others if own_export == "spread" else ():
                offers[giver][taker] += own * shares[taker] / sum(shares[other] for other in others)
            left[giver] -= own if own_export == "lose" else 0
        taken = [min(wanted[taker], sum(row[taker] for row in offers)) for taker in everyone]
        for member in everyone:
            wanted[member] -= taken[member]
            left[member] -= sum(taken) * sum(offers[member]) / (sum(map(sum, offers)) or 1)
        shares = [share * (rest > 1e-9) for share, rest in zip(shares, wanted, strict=True)]
        shares = [share / (sum(shares) or 1) for share in shares]
    return [whole - rest for whole, rest in zip(imports, wanted, strict=True)]


def plain_priority(imports, exports, ranks):
    received = []
    for own, rank in zip(imports, ranks, strict=True):
        before = sum(other for other, its in zip(imports, ranks, strict=True) if its < rank)
        beside = sum(other for other, its in zip(imports, ranks, strict=True) if its == rank)
        received.append(own and own * min(1, max(0, sum(exports) - before) / beside))
    return received


@st.composite
def metered_groups(draw):
    size, steps = draw(st.integers(2, 4)), draw(st.integers(1, 4))

    def pick(*choices):
        return draw(st.sampled_from(choices))

    def series(*choices):
        return [pick(*choices) for _ in range(steps)]

    members = {
        name: supplied(
            metered(import_kw=series(0, 1.3, 7, 40), export_kw=series(0, 0, 3, 22)), buy=series(0.1, 0.37)
        )
        | {"key_share": pick(0, 0.1, 1 / size), "priority": pick(1, 2, None)}
        for name in "abcd"[:size]
    }
    terms = pick({"fee_per_kwh": 0.03}, {"price_per_kwh": series(0.1, 0.2)}, {"reward_per_kwh": series(0.05, 0.11)})
    return community(members, 0.3, 0.08, steps, period=pick("1h", "2h"), **terms)


@pytest.mark.parametrize("key", ["pro-rata", "priority", "best-static", *STATIC], ids=str)
@settings(max_examples=8)
@given(case=metered_groups())
def test_every_key_keeps_the_rules_and_is_what_a_plain_loop_gives(key, case):
    bills, members = gp.bill(case, key=key), case["microgrids"]
    imports, exports = (
        np.transpose([m["metered"][name] for m in members.values()]) for name in ("import_kw", "export_kw")
    )
    received, given_kwh = bills.received_kwh.to_numpy(), bills.given_kwh.to_numpy()
    assert np.all((received >= 0) & (received <= imports + 1e-9) & (given_kwh >= 0) & (given_kwh <= exports + 1e-9))
    length = int(case["sharing"]["period"][0])
    for period in (slice(start, start + length) for start in range(0, len(imports), length)):
        sums = imports[period].sum(axis=0).tolist(), exports[period].sum(axis=0).tolist()
        if key in ("pro-rata", "priority"):
            expected = plain_priority(*sums, [(key == "priority" and m["priority"]) or 9 for m in members.values()])
        elif key == "best-static":
            expected = plain_static(*sums, list(bills.key_shares.values()), 1, "keep")
        else:
            expected = plain_static(
                *sums, [m["key_share"] for m in members.values()], key["rounds"], key["own_export"]
            )
        assert received[period].sum(axis=0) == approx(expected, abs=1e-7)
        assert given_kwh[period].sum() == approx(sum(expected), abs=1e-7)
    assert round(100 * bills.bills.sum()) == round(100 * round(bills.cost, 2))
    backwards = gp.bill(case | {"microgrids": dict(reversed(members.items()))}, key=key)
    assert backwards.bills.to_dict() == bills.bills.to_dict()
