"""The import either gives what pandapower's own `runpp` gives, or refuses by name."""

import copy
import json
import math
import os
import random

import numpy as np
import pytest
from pytest import approx

import gridpact as gp

pp = pytest.importorskip("pandapower")
networks = pytest.importorskip("pandapower.networks")
pytestmark = pytest.mark.filterwarnings("ignore")

RANDOM_NETS = int(os.environ.get("GRIDPACT_RANDOM_NETS", 6))
TAP = {"tap_side": "hv", "tap_neutral": 0, "tap_pos": -2, "tap_step_percent": 2.5, "tap_changer_type": "Ratio"}
SECOND_TAP = {key.replace("tap", "tap2"): value for key, value in TAP.items()}


@pytest.fixture(scope="module")
def template():
    """20 kV at bus 0, a 400 kVA transformer to bus 1, and a cable to a load and a generator at bus 2."""
    net = pp.create_empty_network()
    pp.create_buses(net, 3, [20, 0.4, 0.4])
    pp.create_ext_grid(net, 0)
    pp.create_transformer_from_parameters(net, 0, 1, 0.4, 20, 0.4, 1.2, 4, 1, 0.5)
    pp.create_line_from_parameters(net, 1, 2, 0.1, 0.1, 0.08, 800, max_i_ka=0.4)
    pp.create_load(net, 2, p_mw=0.2, q_mvar=0.05)
    pp.create_sgen(net, 2, p_mw=0.02, q_mvar=0.01)
    pp.create_shunt(net, 1, q_mvar=-0.01)
    return net


@pytest.fixture
def net(template):
    return copy.deepcopy(template)


@pytest.fixture
def imported(tmp_path):
    def import_net(net):
        pp.to_json(net, str(tmp_path / "net.json"))
        notes = gp.new_case(tmp_path / "case.yaml", tmp_path / "net.json")
        return gp.load_case(tmp_path / "case.yaml"), notes

    return import_net


def change(net, table, **values):
    for key, value in values.items():
        (net.user_pf_options if table == "options" else net if table == "net" else net[table])[key] = value


def assert_agrees(net, case):
    """Voltages, loadings and losses. A bus that a switch joined to another has no column."""
    found = gp.powerflow(case)
    pp.runpp(net, numba=False)
    voltages, loadings = found.voltages_pu.iloc[0], 100 * found.loadings.iloc[0]
    kept = [bus for bus in net.bus.index if str(bus) in voltages]
    assert voltages[map(str, kept)].tolist() == approx(net.res_bus.vm_pu[kept].tolist(), abs=1e-6, nan_ok=True)
    for table in ("line", "trafo"):
        theirs = net[f"res_{table}"]
        if table == "line":  # One that switches bridge is only a capacitor in the case.
            theirs = theirs[(theirs.vm_from_pu != theirs.vm_to_pu) | (theirs.va_from_degree != theirs.va_to_degree)]
        ours = [loadings.get(f"{table} {index}", 0) for index in theirs.index]
        assert np.nan_to_num(ours) == approx(theirs.loading_percent.fillna(0).to_numpy(), abs=1e-3)
    assert found.loss_kwh == approx(1e3 * (net.res_line.pl_mw.sum() + net.res_trafo.pl_mw.sum()), abs=1e-3)
    return found


@pytest.mark.parametrize(
    ("table", "values"),
    [
        ("trafo", TAP | {"tap_changer_type": "Ideal"}),
        ("trafo", SECOND_TAP),
        ("trafo", TAP | SECOND_TAP | {"tap2_side": "lv", "tap2_pos": 1, "tap2_step_degree": 60}),
        ("trafo", TAP | {"tap_neutral": 2, "tap_pos": math.nan}),
        ("trafo", TAP | {"tap_neutral": math.nan}),
        ("trafo", {"i0_percent": 8, "vkr_percent": 0, "parallel": 2, "df": 0.8}),
        ("sgen", {"scaling": -1}),
        ("options", {"trafo_model": "pi", "trafo_loading": "power", "tolerance_mva": 1e-9}),
    ],
)
def test_a_field_acts_as_in_pandapower(net, imported, table, values):
    change(net, table, **values)
    assert_agrees(net, imported(net)[0])


def test_a_tap_of_version_2_acts_as_when_pandapower_loads_it(net, imported, tmp_path):
    change(net, "trafo", **TAP, tap_phase_shifter=False)
    net.trafo = net.trafo.drop(columns=["tap_changer_type", "tap_dependency_table"])
    net.version = net.format_version = "2.14.0"
    case, _ = imported(net)
    assert assert_agrees(pp.from_json(str(tmp_path / "net.json")), case).voltages_pu["1"].iloc[0] > 1.03


@pytest.mark.parametrize(
    ("table", "values", "named"),
    [
        ("trafo", {"tap_dependency_table": True}, "trafo with tap_dependency_table"),
        ("trafo", {"tap_changer_type": "Tabular"}, "trafo with tap_changer_type"),
        ("trafo", {"leakage_reactance_ratio_hv": 0.9}, "leakage_reactance_ratio_hv"),
        ("trafo", {"vkr_percent": 5}, "trafo 0"),
        ("shunt", {"step_dependency_table": True}, "shunt with step_dependency_table"),
        ("load", {"const_i_q_percent": 30}, "load whose power depends on voltage"),
        ("load", {"p_mw": math.nan}, "load with p_mw blank"),
        ("load", {"bus": 7}, "load is at a bus that does not exist"),
        ("line", {"g_us_per_km": 3}, "line with g_us_per_km"),
        ("line", {"skin_factor": 1.1}, 'line: the column "skin_factor"'),
        ("ext_grid", {"in_service": False}, "without an ext_grid"),
        ("options", {"tdpf": True}, "tdpf"),
        ("options", {"damping": 2}, "damping"),
        ("options", {"consider_line_temperature": True}, "line without temperature_degree_celsius"),
        ("net", {"load_factor": 2}, "load_factor"),
        ("net", {"format_version": "1.6.0"}, "format version 1.6"),
    ],
)
def test_what_is_not_understood_is_refused_by_name(net, imported, tmp_path, table, values, named):
    change(net, table, **values)
    with pytest.raises(gp.InputError, match=named):
        imported(net)
    assert not (tmp_path / "case.yaml").exists()


def test_all_elements_that_are_not_supported_are_named_at_once(net, imported):
    pp.create_gen(net, 1, 1)
    pp.create_storage(net, 2, 1, 1)
    pp.create_ext_grid(net, 2)
    change(net, "trafo", **TAP, tap_min=-2, tap_max=2)
    pp.control.DiscreteTapControl(net, 0, 0.99, 1.01)
    with pytest.raises(gp.InputError) as refusal:
        imported(net)
    named = {problem.split(": ")[1].split()[0] for problem in refusal.value.problems}
    assert named == {"gen", "storage", "ext_grid", "controller"}


def test_a_phase_shift_in_a_loop_is_refused(net, imported):
    pp.create_transformer_from_parameters(net, 0, 2, 0.4, 20, 0.4, 1.2, 4, 0, 0, shift_degree=2)
    with pytest.raises(gp.InputError, match=r"in a loop is not supported: trafo 1\."):
        imported(net)


def test_harmless_fields_pass_and_unknown_text_is_noted(net, imported):
    change(net, "line", r0_ohm_per_km=0.3, endtemp_degree=80, owner="town")
    change(net, "ext_grid", va_degree=20, s_sc_max_mva=100)
    pp.create_poly_cost(net, 0, "ext_grid", 10)
    case, notes = imported(net)
    assert_agrees(net, case)
    assert ["line.owner" in note for note in notes] == [True]


def test_limits_on_voltage_and_loading_are_taken_over(net, imported):
    """The cable's 180 kW are within 66% of its 277 kVA, but not with kvar and at a voltage below 0.99 pu."""
    net.bus["min_vm_pu"], net.line["max_loading_percent"] = [0, 0, 0.99], 66
    found = assert_agrees(net, imported(net)[0])
    assert [(v["element"], v["limit"]) for v in found.violations] == [("2", 0.99), ("line 0", approx(264))]


def test_a_line_is_overloaded_by_its_current_at_a_low_voltage(net, imported):
    net.ext_grid["vm_pu"], net.line["max_i_ka"] = 0.94, 0.28
    found = assert_agrees(net, imported(net)[0])
    assert net.res_line.loading_percent[0] > 100
    assert [(v["element"], v["unit"]) for v in found.violations] == [("line 0", "A")]


def test_an_overloaded_net_does_not_pass_in_silence(net, imported):
    """700 kW are fed in behind 400 kVA."""
    net.load["in_service"], net.sgen["bus"], net.sgen["p_mw"] = False, 1, 0.7
    found = gp.powerflow(imported(net)[0])
    assert (found.curtailed_kwh, "curtails 300.00 kWh" in found.notes[0]) == (approx(300), True)


def test_load_that_is_cut_off_is_shed(net, imported):
    pp.create_switch(net, 2, 0, "l", closed=False)
    case, notes = imported(net)
    assert (assert_agrees(net, case).ens_kwh, "does not reach bus 2" in notes[0]) == (approx(200), True)


def test_a_published_network_agrees(imported):
    net = networks.create_cigre_network_mv(with_der="pv_wind")
    assert_agrees(net, imported(net)[0])


@pytest.mark.parametrize("content", [[], {"_object": {}}, {"_object": {"version": "3.0", "f_hz": 50}}])
def test_other_json_is_refused(write, tmp_path, content):
    with pytest.raises(gp.InputError, match="not a pandapower network"):
        gp.new_case(tmp_path / "case.yaml", write(json.dumps(content), "net.json"))


def random_tap(pick, tap):
    kind = pick("Ratio", "Ratio", "Symmetrical", "Ideal", None)
    keys = {"changer_type": kind, "side": pick("hv", "lv", None), "neutral": pick(0, 1), "pos": pick(-2, 0, 3)}
    keys |= {"step_percent": pick(1.0, 0.5), "step_degree": pick(0, 0, 30, 90)}
    if kind == "Ideal":  # pandapower needs exactly one kind of step for it, and no other blank.
        keys |= pick({"step_percent": 0, "step_degree": 1.5}, {"step_degree": math.nan})
    blank = None if kind == "Ideal" else pick("pos", "neutral", "step_percent", None, None, None)
    return {f"{tap}_{key}": math.nan if key == blank else value for key, value in keys.items()}


def grow(net, pick):
    """Add a meshed 20 kV grid behind transformers from 110 kV, lightly loaded so that nothing is shed."""
    net.f_hz, net.sn_mva = pick(50, 60), pick(1, 100)
    top = pp.create_bus(net, 110, index=10)
    net.ext_grid["bus"], net.ext_grid["vm_pu"], net.ext_grid["va_degree"] = top, pick(0.97, 1.04), pick(0, 25)
    buses = [0, *(pp.create_bus(net, 20, in_service=pick(*[True] * 6, False)) for _ in range(5))]
    taps, shift = random_tap(pick, "tap") | random_tap(pick, "tap2"), pick(0, 150)
    for bus in buses[: pick(1, 2)]:
        taps = pick(taps, taps, random_tap(pick, "tap") | random_tap(pick, "tap2"))
        rating = (25, pick(110, 115), pick(20, 21), 0.3, 12, pick(0, 14), pick(0, 0.07, 2), shift)
        unit = pp.create_transformer_from_parameters(net, top, bus, *rating, parallel=pick(1, 2), df=pick(1, 0.9))
        for key, value in taps.items():
            net.trafo.loc[unit, key] = value
        pp.create_switch(net, pick(top, bus), unit, "t", closed=bus == 0 or pick(True, True, False))
    for place, bus in [*enumerate(buses[1:], 1), (4, buses[5]), (2, buses[3])]:
        other = pick(*buses[:place])
        if pick(*[False] * 5, True):
            pp.create_switch(net, other, bus, "b", closed=pick(True, True, False))
            continue
        cable = (pick(0.5, 3), 0.2, 0.12, pick(0, 250), 0.4)
        line = pp.create_line_from_parameters(net, other, bus, *cable, parallel=pick(1, 2), df=pick(1, 0.8))
        net.line.loc[line, "in_service"] = pick(*[True] * 8, False)
        pp.create_switch(net, pick(other, bus), line, "l", closed=pick(True, True, True, False))
    for bus in buses:
        pp.create_load(net, bus, pick(0, 0.5, -0.2), pick(0.2, -0.1), scaling=pick(1, 0.6))
        pp.create_sgen(net, bus, pick(0, 0.8), pick(0, 0.1), scaling=pick(1, 0.5), in_service=pick(True, False))
    pp.create_shunt(net, pick(*buses), pick(-0.3, 0.2), vn_kv=pick(20, 21), step=pick(0, 1, 3), max_step=3)
    change(net, "line", temperature_degree_celsius=70, **pick({}, {"alpha": 0.0039}))
    change(net, "options", consider_line_temperature=pick(True, False), calculate_voltage_angles=pick(True, False))
    change(net, "options", trafo_model=pick("t", "pi"), trafo_loading=pick("current", "power"))


@pytest.mark.parametrize("seed", range(RANDOM_NETS))
def test_a_random_net_agrees_or_is_refused_for_its_loop(net, imported, seed):
    draw = random.Random(seed)
    grow(net, lambda *choices: draw.choice(choices))
    try:
        case, _ = imported(net)
    except gp.InputError as refusal:
        assert ("in a loop" in str(refusal), len(net.trafo)) == (True, 3)
    else:
        assert_agrees(net, case)
