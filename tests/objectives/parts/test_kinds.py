"""Every kind of part has its module and its audit rule, and a feature refuses one that it cannot take."""

import inspect
import re
from pathlib import Path
from typing import get_args

import pytest

import gridpact as gp
from cases.parts.assets import AnyAsset
from cases.parts.source import Source
from objectives.audit.real_time import REAL_TIME_RULES
from objectives.audit.rules import RULES
from objectives.inventory import AnySpec
from objectives.parts import KINDS
from objectives.parts.base import Feature
from objectives.parts.real_time import RealTime
from objectives.parts.stateful import Intertemporal, Stateful
from objectives.states import initial_states, started_from, with_flat_states
from tests.builders import battery, generator, one_site, renewable

SECTIONS = [kind for kind in get_args(AnySpec) if kind is not Source]  # Source is what three kinds share.
ROOT = Path(__file__).parents[3]


def test_the_inventory_knows_every_asset_that_a_case_can_name():
    schema = gp.case_schema()["$defs"]["Microgrid"]["properties"]["assets"]["additionalProperties"]
    named = {choice["$ref"].rpartition("/")[2] for choice in schema["oneOf"]}
    assert named == {kind.__name__ for kind in get_args(AnyAsset)} <= {kind.__name__ for kind in SECTIONS}


@pytest.mark.parametrize("section", SECTIONS, ids=lambda section: section.__name__)
def test_a_kind_has_its_module_and_its_audit_rules(section):
    kind = KINDS[section]
    assert not inspect.isabstract(kind)
    assert kind.noun
    assert kind.flows is not None
    assert section in RULES
    assert (section in REAL_TIME_RULES) == (Feature.OPERATION in kind.features)


@pytest.mark.parametrize(
    "kind", [kind for kind in dict.fromkeys(KINDS.values()) if Feature.OPERATION in kind.features]
)
def test_a_kind_that_can_be_operated_has_a_state_and_a_response(kind):
    assert issubclass(kind, RealTime)
    assert issubclass(kind, Stateful) == issubclass(kind, Intertemporal)
    assert not inspect.isabstract(kind)


def test_only_parts_with_a_state_are_asked_for_one():
    case = gp.load_case(one_site(store=battery(), pv=renewable(1)))
    assert set(initial_states(case)) == {"site.load", "site.grid", "site.store"}


@pytest.mark.parametrize("job", [gp.operate, gp.market])
def test_a_feature_refuses_a_kind_by_name(job):
    with pytest.raises(gp.InputError, match=r"takes no truck \(.*trucks\."):
        job("mobile-storage")


def test_set_point_search_refuses_a_kind_by_name():
    cap = {"type": "supercapacitor", "capacity_kwh": 1, "power_kw": 1}
    with pytest.raises(gp.InputError, match=r"site\.cap"):
        gp.swarm_schedule(one_site(cap=cap))


def test_a_case_starts_from_the_state_of_each_part():
    case = gp.load_case(one_site(store=battery(), unit=generator(min_kw=5), pv=renewable(1)))
    readings = {"site.store.energy_kwh": 4, "site.unit.on": 1, "site.unit.output_kw": 7, "site.unit.for_h": 2}
    assets = started_from(case, with_flat_states(initial_states(case), readings)).microgrids["site"].assets
    assert (assets["store"].initial_kwh, assets["store"].end_kwh) == (4, 0)
    assert dict(assets["unit"].state) == {"on": True, "for_h": 2, "kw": 7}
    assert case.microgrids["site"].assets["store"].initial_kwh == 0


def test_the_architecture_lists_every_module_that_names_a_kind():
    listed = tuple(re.findall(r"`((?:objectives|hierarchy)/[\w/.]+)`", kinds_of_part_in_the_architecture()))
    imports_a_kind = re.compile(
        rf"from cases\.parts\.\w+ import .*\b({'|'.join(k.__name__ for k in get_args(AnySpec))})\b"
    )
    paths = [path for package in ("objectives", "hierarchy", "gridpact") for path in (ROOT / package).rglob("*.py")]
    naming = [path.relative_to(ROOT).as_posix() for path in paths if imports_a_kind.search(path.read_text())]
    assert "objectives/implied_bounds.py" in naming
    assert [path for path in naming if not path.startswith(("objectives/parts/", *listed))] == []


def kinds_of_part_in_the_architecture():
    """The first column of the table of modules that name particular kinds."""
    text = (ROOT / "docs/architecture.md").read_text()
    table = text.partition("| Where | Kinds | Why |\n")[2].partition("\n\n")[0]
    return " ".join(row.split("|")[1] for row in table.splitlines())


def test_the_jobs_ask_parts_instead_of_checking_their_kind():
    kinds = "|".join(kind.__name__ for kind in {*get_args(AnySpec), *KINDS.values()})
    code = "".join(path.read_text() for top in ("hierarchy", "gridpact") for path in (ROOT / top).rglob("*.py"))
    assert len(re.findall(rf"(?:isinstance|parts_of_kind)\(.*\b(?:{kinds})\b|type\(\w+\.spec\)", code)) <= 6
