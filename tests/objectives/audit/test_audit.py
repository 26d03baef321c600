import numpy as np
import pytest
from pytest import approx

import gridpact as gp
from objectives.indices import egfi, member_indices
from tests.builders import battery, generator, group, renewable, site

UNIT = generator(50, 0.2, min_kw=10, min_up_h=2, ramp_kw_per_h=20, start_cost=1)
CASE = gp.load_case(
    group(
        {"a": site([20, 20, 20], 30, 30, 0.1, unit=UNIT, store=battery(10, 5)), "b": site(0, pv=renewable(5))},
        links=[{"between": ["a", "b"], "limit_kw": 5}],
        peak_period={"start": "01:00", "end": "03:00"},
    )
)
SOUND = {
    "a.load.demand_kw": [20, 20, 20],
    "a.load.shed_kw": [0, 0, 0],
    "a.grid.import_kw": [7, 0, 15],
    "a.grid.export_kw": [0, 2, 0],
    "a.unit.output_kw": [10, 15, 0],
    "a.unit.on": [1, 1, 0],
    "a.store.charge_kw": [2, 0, 0],
    "a.store.discharge_kw": [0, 2, 0],
    "a.store.energy_kwh": [7, 5, 5],
    "b.load.demand_kw": [0, 0, 0],
    "b.load.shed_kw": [0, 0, 0],
    "b.grid.import_kw": [0, 0, 0],
    "b.grid.export_kw": [0, 0, 0],
    "b.pv.output_kw": [5, 5, 5],
    "links.a-b.flow_kw": [-5, -5, -5],
}
COST = 22 + 25 * 0.2 + 1


def schedule(changes=()):
    columns = {tuple(key.split(".")): np.array(values, float) for key, values in (SOUND | dict(changes)).items()}
    return gp.Schedule(CASE.time.times, columns)


def test_a_sound_schedule_passes_at_its_own_cost_only():
    gp.audit(CASE, schedule(), COST)
    with pytest.raises(gp.AuditError, match=r"costs 28\.0+, not 28\.01"):
        gp.audit(CASE, schedule(), COST + 0.01)


@pytest.mark.parametrize(
    ("column", "values", "rule"),
    [
        ("a.load.demand_kw", [23, 17, 20], "shiftable share"),
        ("a.load.demand_kw", [21, 20, 20], "sum of shifts"),
        ("a.load.shed_kw", [1, 0, 0], "limit on shedding"),
        ("a.grid.import_kw", [31, 0, 15], "import limit"),
        ("a.grid.import_kw", [8, 0, 15], "power balance"),
        ("a.grid.import_kw", [np.nan, 0, 15], "import limit"),
        ("a.grid.export_kw", [0, 31, 0], "export limit"),
        ("a.grid.export_kw", [1, 2, 0], "importing or exporting"),
        ("a.unit.output_kw", [9, 15, 0], "output range"),
        ("a.unit.output_kw", [10, 31, 0], "ramp limit"),
        ("a.unit.on", [1, 0.5, 0], "on or off"),
        ("a.unit.on", [1, 0, 0], "minimum up"),
        ("a.store.charge_kw", [11, 0, 0], "the charging limit"),
        ("a.store.discharge_kw", [0, 11, 0], "discharging limit"),
        ("a.store.discharge_kw", [1, 2, 0], "not both"),
        ("a.store.energy_kwh", [11, 5, 5], "energy band"),
        ("a.store.energy_kwh", [6, 5, 5], "energy balance"),
        ("a.store.energy_kwh", [7, 5, 4], "final energy"),
        ("b.pv.output_kw", [6, 5, 5], "available power"),
        ("links.a-b.flow_kw", [-6, -5, -5], "flow limit"),
    ],
)
def test_each_broken_rule_is_named(column, values, rule):
    with pytest.raises(gp.AuditError, match=rule):
        gp.audit(CASE, schedule({column: values}))


def test_egfi_is_stored_energy_plus_headroom():
    assert egfi(CASE, schedule()) == approx(17 + 150 - 25)


def test_peak_indices_cover_the_peak_period_and_respect_the_ramp():
    indices = member_indices(CASE, schedule({"a.unit.output_kw": [50, 40, 0], "a.store.energy_kwh": [9, 3, 5]}))
    assert indices.loc["a"].tolist() == approx([0, (0 + 10 + 20) / 3, (10 + 20) / 2, 4])
