"""A case from a network that pandapower saved as JSON.

The file is read as plain JSON. pandapower's own loader would import and call whatever the file names.
"""

import json
import math
from io import StringIO
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML

from cases.errors import InputError, listed
from cases.text import decode, find_encoding, read_bytes

_SUPPORTED = {"bus", "line", "trafo", "switch", "load", "sgen", "shunt", "ext_grid"}
_NOT_ELEMENTS = ("res_", "_", "poly_cost", "pwl_cost", "measurement", "group", "bus_geodata", "line_geodata")
_HEAD = """\
# Imported from {name}: one hour at its loads and generation, with a member at each bus that has any.
# The prices are examples: put in your own. Try: gridpact powerflow on this file.
"""
Row = dict[str, Any]


def case_for_network(path: Path) -> tuple[str, list[str]]:
    """The text of a case, and notes. Anything in service that cannot be taken over is named in an error."""
    data = read_bytes(path, 200)
    try:
        net = json.loads(decode(data, path, find_encoding(data)))["_object"]
        tables = {
            name: _rows(item)
            for name, item in net.items()
            if isinstance(item, dict) and item.get("_class") == "DataFrame"
        }
        if problems := _unsupported(tables):
            raise InputError(
                *(f"{path}: {problem} Remove it or take it out of service in pandapower." for problem in problems)
            )
        case = _case(tables, net["f_hz"])
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError, ArithmeticError, RecursionError) as error:
        raise InputError(
            f"{path}: this is not a pandapower network ({error!r:.80}). Save it with pandapower.to_json."
        ) from None
    text, yaml = StringIO(), YAML(typ="safe", pure=True)
    yaml.width, yaml.representer.sort_base_mapping_type_on_output = 200, False
    yaml.dump(case, text)
    shifted = [index for index, row in tables["trafo"].items() if row["shift_degree"]]
    notes = (
        [f"The phase shift of trafo {listed(shifted)} is left out; it matters only in a loop."] if shifted else []
    )
    return _HEAD.format(name=json.dumps(path.name)) + text.getvalue(), notes


def _rows(item: Row) -> dict[int, Row]:
    table = json.loads(item["_object"])
    rows = (dict(zip(table["columns"], row, strict=True)) for row in table["data"])
    return {index: row for index, row in zip(table["index"], rows, strict=True) if row.get("in_service", True)}


def _unsupported(tables: dict[str, dict[int, Row]]) -> list[str]:
    found = {
        name: list(rows)
        for name, rows in tables.items()
        if name not in _SUPPORTED and not name.startswith(_NOT_ELEMENTS)
    }
    tests = {
        ("ext_grid", "beyond the first"): lambda row: row is not next(iter(tables["ext_grid"].values())),
        ("load", "whose power depends on voltage"): lambda row: any(
            v for k, v in row.items() if k.startswith("const_")
        ),
        ("load", "with negative power"): lambda row: row["p_mw"] < 0,
        ("sgen", "with negative power"): lambda row: row["p_mw"] < 0,
        ("shunt", "with active power"): lambda row: row["p_mw"],
        ("line", "with conductance, or without reactance"): lambda row: (
            row.get("g_us_per_km") or row["x_ohm_per_km"] <= 0
        ),
        ("switch", "with an impedance"): lambda row: row["et"] == "b" and row["closed"] and row.get("z_ohm"),
        ("trafo", "with a shifting or tabled tap"): lambda row: (
            row.get("tap_step_degree") or row.get("tap_dependency_table")
        ),
    }
    found |= {
        f"{name} {what}": [i for i, row in tables[name].items() if test(row)]
        for (name, what), test in tests.items()
    }
    problems = [f"{name} is not supported: index {listed(rows, 1000)}." for name, rows in found.items() if rows]
    return problems if tables["ext_grid"] else [*problems, "a network without an ext_grid is not supported."]


def _case(tables: dict[str, dict[int, Row]], hertz: float) -> Row:
    name_of = {index: str(index) for index in tables["bus"]}
    for row in tables["switch"].values():
        if row["et"] == "b" and row["closed"] and {row["bus"], row["element"]} <= name_of.keys():
            kept, merged = name_of[row["bus"]], name_of[row["element"]]
            name_of = {index: kept if name == merged else name for index, name in name_of.items()}
    buses = {name: {"kv": tables["bus"][int(name)]["vn_kv"]} for name in name_of.values()}
    live = {
        kind: [row for row in tables[kind].values() if row["bus"] in name_of]
        for kind in ("load", "sgen", "shunt", "ext_grid")
    }
    for row in live["shunt"]:
        node = buses[name_of[row["bus"]]]
        kvar = -1e3 * row["q_mvar"] * row["step"] * (node["kv"] / (row["vn_kv"] or node["kv"])) ** 2
        node["capacitor_kvar"] = node.get("capacitor_kvar", 0) + kvar

    opened = {(row["et"], row["element"], row["bus"]) for row in tables["switch"].values() if not row["closed"]}

    def ends(kind: str, index: int, pair: tuple[int, int]) -> list[str]:
        """An open end gets a bus of its own, as the branch still charges from the other."""
        names = [
            f"{name_of[end]} open {kind}{index}" if (kind, index, end) in opened else name_of[end] for end in pair
        ]
        buses.update(
            {
                name: {"kv": buses[name_of[end]]["kv"]}
                for name, end in zip(names, pair, strict=True)
                if name not in buses
            }
        )
        return names

    branches: dict[str, Row] = {"lines": {}, "transformers": {}}
    for group, kind, keys in (
        ("lines", "line", ("from_bus", "to_bus")),
        ("transformers", "trafo", ("hv_bus", "lv_bus")),
    ):
        for index, row in tables[kind].items():
            if set(pair := (row[keys[0]], row[keys[1]])) <= name_of.keys() and name_of[pair[0]] != name_of[pair[1]]:
                values = _line(row, buses[name_of[pair[0]]]["kv"], hertz) if kind == "line" else _transformer(row)
                branches[group][f"{kind} {index}"] = {"between": ends(kind[0], index, pair)} | values

    source = live["ext_grid"][0]
    slack = name_of[source["bus"]]
    members: dict[str, Row] = {}
    for kind, sign in (("load", 1), ("sgen", -1)):
        for row in live[kind]:
            bus = name_of[row["bus"]]
            grid = {"bus": slack, "import_kw": "unlimited", "export_kw": "unlimited"}
            member = members.setdefault(
                f"bus {bus}", {"bus": bus, "load_kw": 0, "load_kvar": 0, "grid": grid, "assets": {}}
            )
            member["load_kvar"] += sign * 1e3 * row["q_mvar"] * row["scaling"]
            power_kw = 1e3 * row["p_mw"] * row["scaling"]
            if kind == "load":
                member["load_kw"] += power_kw
            else:
                member["assets"][f"sgen {len(member['assets']) + 1}"] = {
                    "type": "renewable",
                    "available_kw": power_kw,
                }
    return {
        "format": 1,
        "time": {"start": "2025-01-01 00:00", "step": "60min", "steps": 1},
        "tariff": {"buy": 0.25, "sell": 0.08},
        "shed_cost_per_kwh": 3.0,
        "network": {"slack": slack, "slack_pu": source["vm_pu"], "min_pu": 0.9, "max_pu": 1.1, "buses": buses}
        | branches,
        "microgrids": members,
    }


def _line(row: Row, kv: float, hertz: float) -> Row:
    km, parallel = row["length_km"], row["parallel"]
    return {
        "r_ohm": row["r_ohm_per_km"] * km / parallel,
        "x_ohm": row["x_ohm_per_km"] * km / parallel,
        "b_us": 2e-3 * math.pi * hertz * row["c_nf_per_km"] * km * parallel,
        "limit_kw": 1e3 * math.sqrt(3) * kv * (row["max_i_ka"] or 1e9) * row["df"] * parallel,
    }


def _transformer(row: Row) -> Row:
    tap = 1 + ((row["tap_pos"] or 0) - (row["tap_neutral"] or 0)) * (row["tap_step_percent"] or 0) / 100
    tap = tap if row.get("tap_changer_type", "Ratio") else 1
    rating_kva = 1e3 * row["sn_mva"] * row["parallel"]
    return {
        "rating_kva": rating_kva,
        "limit_kw": rating_kva * row["df"],
        "uk_percent": row["vk_percent"],
        "ur_percent": row["vkr_percent"],
        "iron_loss_kw": row["pfe_kw"] * row["parallel"],
        "no_load_percent": row["i0_percent"],
        "rated_kv": [row[f"vn_{side}_kv"] * (tap if row["tap_side"] == side else 1) for side in ("hv", "lv")],
    }
