"""A keyword that is mistyped, or that a function cannot use, is refused by name before any work is done."""

import inspect
import pickle

import pytest

import gridpact as gp
from tests.builders import group, site

CASE = group({"a": site(1), "b": site(2)}, 0.3)
SOLVING = [
    name
    for name in gp.__all__
    if (name == "Controller" or name.islower()) and "settings" in inspect.signature(getattr(gp, name)).parameters
]
KEEPS_COALITIONS = ("allocate", "coalition_costs", "coalitions", "decide", "pareto")


@pytest.mark.parametrize("name", SOLVING)
def test_a_mistyped_setting_is_named_with_the_right_one(name):
    with pytest.raises(gp.InputError, match=rf'^{name}: unknown option "timelimit"\. Did you mean "time_limit"\?$'):
        getattr(gp, name)(CASE, timelimit=3)


@pytest.mark.parametrize(
    ("function", "typed", "meant"),
    [
        (gp.decide, "epsilom", "epsilon"),
        (gp.settle, "alocate", "allocate"),
        (gp.bill, "compare_key", "compare_keys"),
        (gp.shapley, "profits", "profit"),
        (gp.sampled_shapley, "budjet", "budget"),
        (gp.swarm_schedule, "evaluation", "evaluations"),
        (gp.Controller.load, "worker", "workers"),
    ],
)
def test_a_functions_own_options_are_suggested_too(function, typed, meant):
    with pytest.raises(TypeError, match=f'"{typed}". Did you mean "{meant}"'):
        function(CASE, **{typed: 1})


def test_with_no_near_option_those_that_work_are_listed():
    with pytest.raises(gp.InputError, match=r"are: model, goals, gap, time_limit, workers, progress\.$"):
        gp.lexicographic(None, [], colour="red")


@pytest.mark.parametrize("name", [name for name in SOLVING if name not in KEEPS_COALITIONS])
def test_a_store_that_would_stay_empty_is_refused(name, tmp_path):
    with pytest.raises(gp.InputError, match=f'^{name} cannot use the option "store"'):
        getattr(gp, name)(CASE, store=tmp_path / "costs.sqlite")


def test_a_setting_that_is_none_asks_for_nothing():
    settled = gp.settle(CASE, "2025-01-15", "2025-01-15", store=None)
    assert settled.totals["bill"].tolist() == pytest.approx([24 * 0.3, 48 * 0.3])


def test_other_options_that_would_be_ignored_are_refused():
    with pytest.raises(gp.InputError, match="Leave out the schedule, or ac"):
        gp.powerflow(CASE, gp.decide(CASE, allocate=None).schedule, ac=True)
    with pytest.raises(gp.InputError, match="decimal mark"):
        gp.allocate(CASE, decimal=",")


def test_a_checked_function_can_still_be_sent_to_another_process():
    assert pickle.loads(pickle.dumps(gp.decide)) is gp.decide
