"""The case for a pandapower network: one hour at its loads and generation."""

import json
from contextlib import suppress
from io import StringIO
from pathlib import Path

from ruamel.yaml import YAML

from cases.errors import InputError, listed
from cases.files.document import MOST_MEGABYTES
from cases.files.loading import load_case
from cases.files.pandapower import branches, vetting
from cases.files.pandapower.saved import Row, SavedNet, read_net
from cases.files.pandapower.topology import Topology
from cases.reading.tables.finding import read_tables
from cases.text import read_bytes

_HEAD = """\
# Imported from {name}: one hour at its loads and generation, with a member at each bus that has any.
# The prices are examples: put in your own. Try: gridpact powerflow on this file.
"""
_NO_VOLTAGE_LIMITS = (0, 2)
"""What pandapower fills in at the other buses once one has a limit."""


def case_for_network(path: Path) -> tuple[str, list[str]]:
    """The text of a case, and notes. Whatever would make its flow differ from `runpp`'s is named in an error."""
    try:
        net = read_net(path)
        _refuse(path, vetting.problems(net))
        topology = Topology(net)
        members = _members(net, topology)
        _refuse(path, _problems(topology, members))
        case = {
            "format": 1,
            "time": {"start": "2025-01-01 00:00", "step": "60min", "steps": 1},
            "tariff": {"buy": 0.25, "sell": 0.08},
            "shed_cost_per_kwh": 3.0,
            "network": _network(net, topology),
            "microgrids": members,
        }
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError, ArithmeticError, RecursionError) as error:
        raise InputError(
            f"{path}: this is not a pandapower network ({error!r:.80}). Save it with pandapower.to_json."
        ) from None
    return _text(path, case), _notes(net, topology)


def _refuse(path: Path, problems: list[str]) -> None:
    if problems:
        raise InputError(*(f"{path}: {problem}" for problem in problems))


def _text(path: Path, case: Row) -> str:
    """Only a case that will load is written."""
    try:
        load_case(case)
    except InputError as error:
        _refuse(path, [f"as a case, {problem}" for problem in error.problems])
    text, yaml = StringIO(), YAML(typ="safe", pure=True)
    yaml.width, yaml.representer.sort_base_mapping_type_on_output = 200, False
    text.write(_HEAD.format(name=json.dumps(path.name)))
    yaml.dump(case, text)
    if text.tell() > 1e6 * MOST_MEGABYTES:
        _refuse(path, [f"its case would be larger than {MOST_MEGABYTES} MB. Import a part of the net."])
    return text.getvalue()


def _problems(topology: Topology, members: Row) -> list[str]:
    found = [] if members else ["it has no load or sgen in service, so a case would have no member. Add one."]
    if shifters := topology.shifters_in_loops():
        found.append(
            f"a phase shift (shift_degree or a tap) that does not cancel in a loop is not supported: "
            f"{listed(shifters)}. Open the loop, or give its transformers equal shifts."
        )
    if bridged := [name for name, b in topology.branches.items() if b.table == "trafo" and len(set(b.ends)) == 1]:
        found.append(f"a transformer with both sides at one bus is not supported: {listed(bridged)}. Remove it.")
    return found


def _network(net: SavedNet, topology: Topology) -> Row:
    buses: dict[str, Row] = {name: {"kv": kv} for name, kv in topology.kv.items()}
    for index, name in topology.name_of.items():
        for key, column, tightest in (("min_pu", "min_vm_pu", max), ("max_pu", "max_vm_pu", min)):
            limit: float = net.tables["bus"][index].get(column) or 0
            if limit not in _NO_VOLTAGE_LIMITS:
                buses[name][key] = tightest(limit, buses[name].get(key, limit))

    def add_capacitor(name: str, kvar_per_kv2: float) -> None:
        buses[name]["capacitor_kvar"] = buses[name].get("capacitor_kvar", 0) + kvar_per_kv2 * topology.kv[name] ** 2

    for row in net.in_service("shunt").values():
        if bus := topology.name_of.get(row["bus"]):
            add_capacitor(bus, -1e3 * row["q_mvar"] * row["step"] / (row.get("vn_kv") or topology.kv[bus]) ** 2)
    lines, transformers = {}, {}
    for name, (table, row, ends, _) in topology.branches.items():
        if table == "trafo":
            transformers[name] = {"between": list(ends)} | branches.transformer(row, net)
        elif ends[0] != ends[1]:
            lines[name] = {"between": list(ends)} | branches.line(row, net)
        else:  # A line that switches bridge still charges.
            add_capacitor(ends[0], 1e-3 * branches.line(row, net)["b_us"])
    voltages = {"slack": topology.slack, "slack_pu": topology.source["vm_pu"], "min_pu": 0.9, "max_pu": 1.1}
    return voltages | {"buses": buses, "lines": lines, "transformers": transformers}


def _members(net: SavedNet, topology: Topology) -> Row:
    """Negative load is generation, and the reverse. Generation cut off from the source is off, as in `runpp`."""
    members: dict[str, Row] = {}
    for table, sign in (("load", 1), ("sgen", -1)):
        for row in net.in_service(table).values():
            bus = topology.name_of.get(row["bus"])
            drawn_kw, drawn_kvar = (sign * 1e3 * row[key] * row["scaling"] for key in ("p_mw", "q_mvar"))
            generates = drawn_kw < 0 or (drawn_kw == 0 and table == "sgen")
            if bus is None or (generates and bus not in topology.lag_degree):
                continue
            grid = {"bus": topology.slack, "import_kw": "unlimited", "export_kw": "unlimited"}
            member = members.setdefault(
                f"bus {bus}", {"bus": bus, "load_kw": 0, "load_kvar": 0, "grid": grid, "assets": {}}
            )
            member["load_kvar"] += drawn_kvar
            if generates:
                source = {"type": "renewable", "available_kw": abs(drawn_kw)}
                member["assets"][f"sgen {len(member['assets']) + 1}"] = source
            else:
                member["load_kw"] += drawn_kw
    return members


def _notes(net: SavedNet, topology: Topology) -> list[str]:
    names, each = topology.name_of, topology.branches
    about: dict[str, list] = {
        "The phase shift of {} is left out: it turns the angles, and changes no flow.": [
            name for name, branch in each.items() if branch.shift_degree
        ],
        "Closed switches join buses: {}.": [
            f"{bus} into {name}" for bus, name in names.items() if str(bus) != name
        ],
        "The ext_grid does not reach bus {}. Load there is shed, and generation is left out.": [
            bus for bus, name in names.items() if name not in topology.lag_degree
        ],
        "There is no max_i_ka, and so no limit, for {}.": [
            name for name, branch in each.items() if branch.table == "line" and not branch.row["max_i_ka"]
        ],
        "The rating (in_ka) of switch {} is not checked.": [
            index for index, row in net.in_service("switch").items() if row.get("in_ka") and row["closed"]
        ],
        "These unknown fields hold only text, and are taken as labels: {}.": vetting.labels(net),
    }
    return [sentence.format(listed(items)) for sentence, items in about.items() if items]


def is_network_file(path: Path) -> bool:
    """Whether a file is meant as pandapower's: JSON that has its classes, or has no list of readings."""
    if path.suffix.lower() != ".json":
        return False
    with suppress(InputError):
        return b'"pandapowerNet"' in read_bytes(path, MOST_MEGABYTES) or not read_tables(path)
    return True
