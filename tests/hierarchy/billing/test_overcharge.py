from unittest.mock import patch

import pandas as pd
import pytest
from pytest import approx

import gridpact as gp
from hierarchy.billing import overcharge
from hierarchy.billing.premium import bills
from tests.builders import generator, group, renewable, site


def behind_one_cable(count, limit_kw, **others):
    """Homes of 10 kW that pay 3 each alone, and shed at 3 per kWh what their one cable cannot carry."""
    home = {"bus": "yard", "load_kw": 10, "grid": {"bus": "street", "import_kw": 10}}
    cable = {"between": ["street", "yard"], "x_ohm": 0.1, "limit_kw": limit_kw}
    network = {"buses": {"street": {"kv": 10}, "yard": {"kv": 10}}, "lines": {"cable": cable}}
    members = {f"home{number}": home for number in range(count)} | others
    return group(members, buy=0.3, sell=0.1, shed_cost_per_kwh=3, network=network)


PAIR_THAT_SAVES_40 = {
    "farm": site(0, 0, 200, roof=renewable(200)) | {"bus": "street"},
    "mill": site(200, 200, 0) | {"bus": "street"},
}


def note_for(shares, final_cost, method="shapley", error=0.0, is_small=True, by_epsilon=True):
    alone = pd.Series([10.0, 10.0], ["a", "b"])
    members = bills(alone, pd.Series(shares, alone.index), final_cost).assign(alone=alone, error=error)
    with patch.object(overcharge, "MOST_ENUMERATED_PLAYERS", len(members) if is_small else 1):
        return overcharge.overcharge_note(members, method, by_epsilon=by_epsilon)


def test_no_rule_is_advised_where_the_group_loses():
    decision = gp.decide(behind_one_cable(2, 10))
    assert decision.members["share"].tolist() == approx([16.5, 16.5])
    (note,) = decision.notes
    assert "costs 27.00 more together than apart" in note
    assert "--allocate" not in note


def test_the_nucleolus_is_advised_where_it_helps():
    case = behind_one_cable(2, 10, **PAIR_THAT_SAVES_40)
    assert "try --allocate nucleolus." in gp.decide(case, epsilon=1).notes[0]
    assert gp.decide(case, epsilon=1, allocate="nucleolus").notes == ()


def test_the_nucleolus_is_not_advised_for_a_group_too_large_for_it():
    decision = gp.decide(behind_one_cable(24, 230, **PAIR_THAT_SAVES_40), allocate="aumann-shapley", time_limit=0.5)
    assert decision.members.loc["home0", "share"] > 3.01
    assert any("saves 13.00 in all" in note and "26 members are too many" in note for note in decision.notes)
    assert "nucleolus" not in " ".join(decision.notes)


@pytest.mark.parametrize(
    ("shares", "final_cost", "more", "ending"),
    [
        ([11, 5], 22, {}, "nucleolus, with ε at most 1.2500."),
        (
            [11, 5],
            22,
            {"by_epsilon": False},
            "6.00 is more than the 4.00 that the group saves, and ε does not bound it here.",
        ),
        ([11, 5], 16, {"method": "nucleolus"}, "Set a smaller --gap."),
        ([11, 5], 16, {"is_small": False, "error": 2.0}, "A larger --budget narrows that."),
        ([11, 9], 20, {}, "one's gain is another's loss."),
        ([5, -5], 30, {}, "ε does not bound it here."),
    ],
)
def test_the_advice_fits_the_cause(shares, final_cost, more, ending):
    assert note_for(shares, final_cost, **more).endswith(ending)


@pytest.mark.parametrize("layers", [{"order": "egfi,cost"}, {"relax": "cost=1"}])
def test_epsilon_is_not_advised_where_it_does_not_bound_the_cost(layers):
    case = group({"a": site(50, unit=generator()), "b": site(50)}, buy=0.2)
    assert "ε does not bound it" in gp.decide(case, **layers).notes[0]
