"""The allow-list: every table, column and setting of pandapower that is read, or known to leave the flow alone."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

OLDEST_FORMAT, NEWEST_FORMAT = (2, 0), (3, 3)


class Allowed(NamedTuple):
    """The values that the import can take from a field."""

    words: str
    test: Callable[[Any], bool]


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def one_of(*values: Any) -> Allowed:
    """Exactly these values."""
    return Allowed(" or ".join(map(str, values)), lambda value: value in values)


def _or_blank(allowed: Allowed) -> Allowed:
    return Allowed(f"{allowed.words} or blank", lambda value: value is None or allowed.test(value))


NUMBER = Allowed("a number", _is_number)
POSITIVE = Allowed("above 0", lambda value: _is_number(value) and value > 0)
_AMOUNT = Allowed("0 or more", lambda value: _is_number(value) and value >= 0)
_FLAG = one_of(True, False)
_ANY_NUMBER, _ANY_AMOUNT = _or_blank(NUMBER), _or_blank(_AMOUNT)
_ZERO, _OFF = _or_blank(one_of(0)), _or_blank(one_of(False))


@dataclass(frozen=True)
class Columns:
    """Those that a table must have, those that it may have, and those that no balanced power flow reads."""

    needed: dict[str, Allowed]
    optional: dict[str, Allowed] = field(default_factory=dict)
    harmless: str = ""

    def knows(self, column: str) -> bool:
        """Whether the column is on any of the lists."""
        return column in self.needed or column in self.optional or column in f"{self.harmless} {_LABELS}".split()


_LABELS = (
    "name type zone std_type description geo coords "
    # From the converters for PowerFactory and SimBench, and from the example networks.
    "chr_name for_name pf_name pf_converged sernum folder_id equipment substat section_idx line_idx "
    "subnet voltLvl substation profile phys_type cos_phi dist_gas_m cost_gas_conn_eur"
)
_OPTIMAL_FLOW = "controllable min_p_mw max_p_mw min_q_mvar max_q_mvar"
_POWER = {"bus": NUMBER, "p_mw": NUMBER, "q_mvar": NUMBER, "scaling": NUMBER, "in_service": _FLAG}
_TAP = {
    "side": _or_blank(one_of("hv", "lv")),
    "changer_type": _or_blank(one_of("Ratio", "Symmetrical", "Ideal")),
    "phase_shifter": _or_blank(_FLAG),
    "dependency_table": _OFF,
} | dict.fromkeys(("pos", "neutral", "step_percent", "step_degree"), _ANY_NUMBER)
TAPS = ("tap", "tap2")
VOLTAGE_DEPENDENCE = [f"const_{kind}{part}_percent" for kind in "zi" for part in ("", "_p", "_q")]
LEAKAGE_RATIOS = ("leakage_resistance_ratio_hv", "leakage_reactance_ratio_hv")

TABLES = {
    "bus": Columns({"vn_kv": POSITIVE, "in_service": _FLAG}, {"min_vm_pu": _ANY_AMOUNT, "max_vm_pu": _ANY_AMOUNT}),
    "line": Columns(
        {"from_bus": NUMBER, "to_bus": NUMBER, "in_service": _FLAG, "max_i_ka": _ANY_AMOUNT}
        | dict.fromkeys(("length_km", "x_ohm_per_km", "parallel", "df"), POSITIVE)
        | dict.fromkeys(("r_ohm_per_km", "c_nf_per_km"), _AMOUNT),
        {"g_us_per_km": _ZERO, "max_loading_percent": _ANY_AMOUNT}
        | dict.fromkeys(("temperature_degree_celsius", "alpha"), _ANY_NUMBER),
        # Zero sequence and short circuits; then the weather, which only the option tdpf reads.
        "r0_ohm_per_km x0_ohm_per_km c0_nf_per_km g0_us_per_km endtemp_degree q_mm2 "
        "tdpf wind_speed_m_per_s wind_angle_degree conductor_outer_diameter_m air_temperature_degree_celsius "
        "reference_temperature_degree_celsius solar_radiation_w_per_sq_m solar_absorptivity emissivity "
        "r_theta_kelvin_per_mw mc_joule_per_m_k",
    ),
    "trafo": Columns(
        {"hv_bus": NUMBER, "lv_bus": NUMBER, "shift_degree": NUMBER, "in_service": _FLAG}
        | dict.fromkeys(("sn_mva", "vn_hv_kv", "vn_lv_kv", "vk_percent", "parallel", "df"), POSITIVE)
        | dict.fromkeys(("vkr_percent", "pfe_kw"), _AMOUNT)
        | {"i0_percent": NUMBER},
        {f"{tap}_{key}": allowed for tap in TAPS for key, allowed in _TAP.items()}
        | {"tap_dependent_impedance": _OFF, "max_loading_percent": _ANY_AMOUNT}
        | dict.fromkeys(LEAKAGE_RATIOS, _ANY_NUMBER),
        # The taps' range, and what only tabled taps and controllers read; then zero sequence and short circuits.
        "tap_min tap_max tap2_min tap2_max id_characteristic_table vk_percent_characteristic "
        "vkr_percent_characteristic tap_set_vm_pu autoTap autoTapSide "
        "vector_group vk0_percent vkr0_percent mag0_percent mag0_rx si0_hv_partial xn_ohm rn_ohm pt_percent oltc "
        "power_station_unit",
    ),
    "switch": Columns(
        {"bus": NUMBER, "element": NUMBER, "et": one_of("b", "l", "t", "t3"), "closed": _FLAG},
        {"z_ohm": _ANY_NUMBER, "in_ka": _ANY_NUMBER},
    ),
    "load": Columns(_POWER, dict.fromkeys(VOLTAGE_DEPENDENCE, _ANY_NUMBER), f"sn_mva {_OPTIMAL_FLOW}"),
    "sgen": Columns(
        _POWER,
        # Limits and curves count only under the options enforce_p_lims and enforce_q_lims.
        dict.fromkeys(("min_p_mw", "max_p_mw", "min_q_mvar", "max_q_mvar"), _ANY_NUMBER),
        "controllable id_q_capability_characteristic id_q_capability_curve_characteristic curve_style "
        "reactive_capability_curve sn_mva current_source generator_type k rx lrc_pu max_ik_ka kappa",
    ),
    "shunt": Columns(
        {"bus": NUMBER, "q_mvar": NUMBER, "p_mw": _ZERO, "step": NUMBER, "in_service": _FLAG},
        {"vn_kv": _or_blank(POSITIVE), "step_dependency_table": _OFF},
        "max_step id_characteristic_table scaling",  # runpp does not scale a shunt.
    ),
    "ext_grid": Columns(
        {"bus": NUMBER, "vm_pu": POSITIVE, "in_service": _FLAG},
        # The only source turns all angles alike, and takes all the slack.
        harmless=f"va_degree slack_weight {_OPTIMAL_FLOW} "
        "s_sc_max_mva s_sc_min_mva rx_max rx_min r0x0_max r0x0_min x0x_max x0x_min",
    ),
}

HARMLESS_TABLES = {
    *("poly_cost", "pwl_cost", "measurement", "group", "bus_geodata", "line_geodata", "protection"),
    *("output_writer", "substation", "loadcases"),
    # An element that uses one of these is refused.
    *("characteristic", "trafo_characteristic_table", "trafo_characteristic_spline"),
    *("shunt_characteristic_table", "shunt_characteristic_spline"),
    *("q_capability_curve_table", "q_capability_characteristic", "q_capability_curve_characteristic"),
}

SETTINGS = {
    *("f_hz", "user_pf_options", "version", "format_version"),
    *("name", "sn_mva", "converged", "OPF_converged", "std_types", "profiles"),  # These are harmless.
}

OPTIONS = {
    "trafo_model": one_of("t", "pi"),
    "trafo_loading": one_of("current", "power"),
    "calculate_voltage_angles": one_of(True, False, "auto"),
    "mode": one_of("pf"),
    "ac": one_of(True),
    "tdpf": _OFF,
    "neglect_open_switch_branches": _OFF,
} | dict.fromkeys(("consider_line_temperature", "voltage_depend_loads", "enforce_p_lims", "enforce_q_lims"), _FLAG)

HARMLESS_OPTIONS = {
    # How the equations are solved.
    *("algorithm", "init", "init_vm_pu", "init_va_degree", "init_results", "max_iteration", "tolerance_mva"),
    *("numba", "lightsim2grid", "use_umfpack", "permc_spec", "recycle", "v_debug", "only_v_results"),
    *("check_connectivity", "copy_constraints_to_ppc"),
    # These act only on what is refused anyway.
    *("run_control", "distributed_slack", "trafo3w_losses", "switch_rx_ratio", "delta", "delta_q"),
    *("tdpf_delay_s", "tdpf_update_r_theta"),
}
