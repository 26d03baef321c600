"""Holds a net against the allow-list, and names all that the import would get wrong."""

import math
from collections.abc import Callable, Iterator
from typing import Any

from cases.errors import listed, quoted
from cases.files.pandapower import fields
from cases.files.pandapower.saved import Row, SavedNet

_MOST_INDICES = 1000
_REMOVE = "Remove it or take it out of service in pandapower."
_NOT_UNDERSTOOD = "is not understood. Delete it if the flow does not depend on it."
_BUS_COLUMNS = ("bus", "from_bus", "to_bus", "hv_bus", "lv_bus")


def problems(net: SavedNet) -> list[str]:
    """Each with its way out. The later checks rely on the values that the earlier ones have passed."""
    if not fields.OLDEST_FORMAT <= net.version < (fields.NEWEST_FORMAT[0] + 1,):
        version = ".".join(map(str, net.version))
        return [f"format version {version} is not supported. Load and save the net with pandapower 3."]
    found = [*_of_settings(net), *_of_tables(net)]
    if in_columns := [problem for name in fields.TABLES for problem in _of_columns(net, name)]:
        return found + in_columns
    return found + (list(_of_references(net)) or list(_of_elements(net)))


def labels(net: SavedNet) -> list[str]:
    """The unknown columns and settings. In a net without problems, they are all text."""
    columns = [f"{name}.{column}" for name in fields.TABLES for column in _unknown_columns(net, name)]
    return columns + _unknown_settings(net)


def _is_label(net: SavedNet, value: Any) -> bool:
    """Users add text of their own. In a newer format, text may as well select a new model."""
    return value is None or (isinstance(value, str) and net.version <= fields.NEWEST_FORMAT)


def _unknown_settings(net: SavedNet) -> list[str]:
    return [name for name, value in net.settings.items() if name not in fields.SETTINGS and value is not None]


def _unknown_columns(net: SavedNet, name: str) -> list[str]:
    filled = {column: None for row in net.in_service(name).values() for column in row if row[column] is not None}
    return [column for column in filled if not fields.TABLES[name].knows(column)]


def _of_settings(net: SavedNet) -> Iterator[str]:
    for name in _unknown_settings(net):
        if not _is_label(net, net.settings[name]):
            yield f"the net's setting {quoted(name)} {_NOT_UNDERSTOOD}"
    if not fields.POSITIVE.test(net.settings.get("f_hz")):
        yield "f_hz is not a frequency. Set it in pandapower."
    for name, value in net.options.items():
        if name in fields.OPTIONS and not fields.OPTIONS[name].test(value):
            yield f"user_pf_options: {name} = {value} is not supported. Make it {fields.OPTIONS[name].words}."
        elif name not in fields.OPTIONS and name not in fields.HARMLESS_OPTIONS:
            yield f"user_pf_options: {quoted(name)} {_NOT_UNDERSTOOD}"


def _of_tables(net: SavedNet) -> Iterator[str]:
    for name in net.tables:
        if name not in fields.TABLES and name not in fields.HARMLESS_TABLES and (rows := net.in_service(name)):
            yield f"{name} is not supported: index {listed(rows, _MOST_INDICES)}. {_REMOVE}"


def _of_columns(net: SavedNet, name: str) -> Iterator[str]:
    columns = fields.TABLES[name]
    # pandapower does not read a blank in_service as false.
    rows = {i: row for i, row in net.tables.get(name, {}).items() if row.get("in_service") not in (False, 0)}
    for column, allowed in (columns.needed | columns.optional).items():
        if column in columns.needed and any(column not in row for row in rows.values()):
            yield f"{name} has no column {column}. Load and save the net with pandapower 3."
        elif odd := [index for index, row in rows.items() if not allowed.test(row.get(column))]:
            value = rows[odd[0]][column]
            yield (
                f"{name} with {column} {'blank' if value is None else quoted(value)} is not supported: "
                f"index {listed(odd, _MOST_INDICES)}. Make it {allowed.words}, or take the {name} out of service."
            )
    for column in _unknown_columns(net, name):
        if not all(_is_label(net, row[column]) for row in rows.values()):
            yield f"{name}: the column {quoted(column)} {_NOT_UNDERSTOOD}"


def _of_references(net: SavedNet) -> Iterator[str]:
    buses = net.tables["bus"]
    for name, columns in fields.TABLES.items():
        keys = [key for key in _BUS_COLUMNS if key in columns.needed]
        if lost := [i for i, row in net.in_service(name).items() if any(row[key] not in buses for key in keys)]:
            yield f"{name} is at a bus that does not exist: index {listed(lost, _MOST_INDICES)}. {_REMOVE}"
    if loose := [index for index, row in net.in_service("switch").items() if not _is_attached(net, row)]:
        yield f"switch is not at an end of its element: index {listed(loose, _MOST_INDICES)}. Correct or remove it."


def _is_attached(net: SavedNet, switch: Row) -> bool:
    if switch["et"] == "b":
        return switch["element"] in net.tables["bus"]
    if switch["et"] == "t3" or switch["closed"]:
        return True
    branch = net.tables["line" if switch["et"] == "l" else "trafo"].get(switch["element"], {})
    return switch["bus"] in (branch.get(key) for key in _BUS_COLUMNS)


def _of_elements(net: SavedNet) -> Iterator[str]:
    """What is refused only beside another field or an option."""
    buses, option = net.in_service("bus"), net.options.get
    sources = [row for row in net.in_service("ext_grid").values() if row["bus"] in buses]
    if not sources:
        yield "a network without an ext_grid in service is not supported. Add one in pandapower."

    def joins_buses(row: Row) -> bool:
        return row["et"] == "b" and row["closed"] and row["bus"] in buses and row["element"] in buses

    tests: dict[tuple[str, str], Callable[[Row], Any]] = {
        ("ext_grid", "beyond the first"): lambda row: row["bus"] in buses and row is not sources[0],
        ("load", "whose power depends on voltage (const_z or const_i)"): lambda row: (
            option("voltage_depend_loads", True) and any(map(row.get, fields.VOLTAGE_DEPENDENCE))
        ),
        ("sgen", "that enforce_p_lims would limit"): lambda row: option("enforce_p_lims") and _is_cut(row, "p_mw"),
        ("sgen", "that enforce_q_lims would limit"): lambda row: (
            option("enforce_q_lims") and (_is_cut(row, "q_mvar") or row.get("reactive_capability_curve"))
        ),
        ("line", "without temperature_degree_celsius, under consider_line_temperature,"): lambda row: (
            option("consider_line_temperature") and row.get("temperature_degree_celsius") is None
        ),
        ("switch", "with an impedance (z_ohm)"): lambda row: joins_buses(row) and (row.get("z_ohm") or 0) > 0,
        ("switch", "between buses of different vn_kv"): lambda row: (
            joins_buses(row) and buses[row["bus"]]["vn_kv"] != buses[row["element"]]["vn_kv"]
        ),
        ("trafo", f"with {' or '.join(fields.LEAKAGE_RATIOS)} other than 0.5"): lambda row: (
            option("trafo_model", "t") == "t"
            and (row["pfe_kw"] or row["i0_percent"])
            and any(row.get(key) not in (None, 0.5) for key in fields.LEAKAGE_RATIOS)
        ),
        # pandapower 2 read this as a pure shift, and pandapower 3 converts it to a ratio.
        ("trafo", "with tap_phase_shifter and tap_step_percent"): lambda row: any(
            row.get(f"{tap}_phase_shifter") and row.get(f"{tap}_step_percent") and f"{tap}_changer_type" not in row
            for tap in fields.TAPS
        ),
        ("trafo", "with an ideal tap that has both tap_step_percent and tap_step_degree"): lambda row: any(
            row.get(f"{tap}_changer_type") == "Ideal"
            and row.get(f"{tap}_step_percent")
            and row.get(f"{tap}_step_degree")
            for tap in fields.TAPS
        ),
    }
    for (name, what), test in tests.items():
        if found := [index for index, row in net.in_service(name).items() if test(row)]:
            yield f"{name} {what} is not supported: index {listed(found, _MOST_INDICES)}. Change or remove it."


def _is_cut(row: Row, key: str) -> bool:
    least, most = row.get(f"min_{key}"), row.get(f"max_{key}")
    return not (-math.inf if least is None else least) <= row[key] <= (math.inf if most is None else most)
