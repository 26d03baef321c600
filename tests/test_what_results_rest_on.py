"""A result says what it takes for granted, and a message gives only advice that can help."""

import pytest

import gridpact as gp
from tests.builders import ROOM, generator, group, one_site, site, supplied


def mill(**keys):
    return site(10, unit=generator(10, 0.2, **keys))


def test_a_front_names_the_points_that_shed_load():
    """With no grid, each kWh of the unit's spare capacity is a kWh that is not served: 0, 10 and 20 in all."""
    island = {"load_kw": 10, "assets": {"unit": generator(10, 0.2)}}
    case = group({"mill": island}, steps=2, shed_cost_per_kwh=2)
    (note,) = gp.pareto(case, points=3, workers=1).notes
    assert note.startswith("Load is shed in 2 of the 3 points, up to 20.0 kWh (rows 1, 2). The decision sheds 0.0")
    for advised in ({"max_ens": 0}, {"objectives": ["cost", "egfi", "ens"]}):
        assert not any("shed" in note for note in gp.pareto(case, points=2, workers=1, **advised).notes)


@pytest.mark.parametrize(
    "job",
    [
        lambda case: gp.pareto(case, ["cost", "emissions"], points=2, workers=1),
        lambda case: gp.decide(case, order="emissions,cost", workers=1),
    ],
)
def test_imports_without_an_emission_factor_are_named_where_emissions_count(job):
    case = group({"mill": mill(emissions_kg_per_kwh=0.7), "shop": supplied(site(1), emissions_kg_per_kwh=0.4)}, 0.3)
    assert sum(note.startswith("The imports of mill have no emission factor") for note in job(case).notes) == 1
    case["tariff"]["emissions_kg_per_kwh"] = 0
    assert not any("emission factor" in note for note in job(case).notes)


@pytest.mark.parametrize(("epsilon", "ending"), [(1, "by leaving."), (1.05, "by leaving, before the premium.")])
def test_stable_shares_are_not_called_stable_bills(cli, write, epsilon, ending):
    """Alone each mill pays 2, and together no less. So any premium makes both better off alone."""
    printed = cli("decide", write(group({"north": mill(), "south": mill()}, 0.3)), "--epsilon", epsilon).stdout
    assert ending in " ".join(printed.split())


@pytest.mark.parametrize(
    ("mode", "outdoor_c", "advice"),
    [
        ("heating", 30, "with the heating off, so widen the band"),
        ("cooling", 10, "with the cooling off, so widen the band"),
        ("heating", -10, "Raise max_kw"),
        ("cooling", 50, "Raise max_kw"),
    ],
)
def test_a_larger_unit_is_advised_only_where_it_would_help(mode, outdoor_c, advice):
    with pytest.raises(gp.InfeasibleError, match=advice):
        gp.decide(one_site(room=ROOM | {"mode": mode, "outdoor_c": outdoor_c}), workers=1)


def test_the_case_class_points_to_load_case():
    with pytest.raises(TypeError, match=r"gridpact\.load_case"):
        gp.Case(**one_site())


def test_a_goal_is_no_objective_of_a_case():
    with pytest.raises(gp.InputError, match="not as a Goal"):
        gp.pareto(one_site(), ["cost", gp.Goal("own", 0)])
