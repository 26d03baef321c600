"""The API for power flow, comparisons and replays."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Unpack

from cases.errors import InputError
from cases.files.loading import CaseLike, build_case, load_case
from cases.files.variants import KEY, in_variant, variant_names
from cases.schema.case import Case
from gridpact.keywords import NO_COALITIONS, ONE_PROCESS, checks_keywords
from gridpact.results.base import reading
from gridpact.results.comparison import Comparison
from gridpact.results.power_flow import PowerFlow
from gridpact.results.replay import Replay
from gridpact.results.stored import inputs_of
from hierarchy.layers import ac_check
from hierarchy.layers.of_case import objectives_of, run_layers
from hierarchy.solving.case_program import compile_case
from hierarchy.solving.options import Options, Settings
from hierarchy.studies import comparison
from hierarchy.studies.replay import replay as replay_schedules
from objectives.audit import audit
from objectives.schedule import Schedule

_UNCORRECTED = (
    "The schedule was made by DC power flow, which knows no voltages, reactive power or losses. "
    "Pass --ac to correct it."
)


@checks_keywords(store=NO_COALITIONS, cluster=ONE_PROCESS)
def powerflow(
    case: CaseLike, schedule: Schedule | None = None, *, ac: bool = False, **settings: Unpack[Settings]
) -> PowerFlow:
    """The AC check of a schedule; by default, of the case's own decision. With `ac`, that is corrected first."""
    case, options = load_case(case), Options.of(settings)
    if schedule is not None and ac:
        raise InputError("powerflow can correct only the case's own decision. Leave out the schedule, or ac.")
    if schedule is not None:
        return reading(PowerFlow.of(ac_check.check(case, audit(case, schedule))), inputs_of([schedule]))
    compiled = compile_case(case, objectives_of(case))
    course = run_layers(compiled, case, options)
    found = (
        ac_check.correct(compiled, course, options)[2] if ac else ac_check.check(case, compiled.schedule(course.x))
    )
    cause = [_UNCORRECTED] if found.violations and not ac else []
    return PowerFlow.of(replace(found, notes=(*case.notes, *course.notes, *found.notes, *cause)))


@checks_keywords(store=NO_COALITIONS)
def compare(case: CaseLike, *, outages: bool = False, **settings: Unpack[Settings]) -> Comparison:
    """The cheapest schedule of each variant of a case, or with each line tripped in turn."""
    base = load_case(case)
    cases = comparison.outages(base) if outages else variants_of(base)
    if len(cases) == 1 and "base" in cases:
        raise InputError(f"{base.name} has no variants. Add some under variants, or pass --outages.")
    return Comparison.of(comparison.compare(base, cases, Options.of(settings), may_shed=outages))


def variants_of(case: Case) -> dict[str, Case]:
    """Each variant by name. The case itself is called base, unless a variant without overrides stands for it."""
    names = variant_names(case.document)
    cases = {name: build_case(in_variant(case.document, name)) for name in names}
    return cases if any(not case.document.content[KEY][name] for name in names) else {"base": case} | cases


@checks_keywords(store=NO_COALITIONS)
def replay(
    case: CaseLike,
    schedules: Mapping[str, Schedule] | None = None,
    *,
    scenarios: int | None = 50,
    seed: int = 0,
    recourse: str = "follow",
    **settings: Unpack[Settings],
) -> Replay:
    """Replay schedules on fresh scenarios, or with `scenarios=None` on the case's own.

    By default the schedules are the case's cheapest and its decision.
    """
    case, options = load_case(case), Options.of(settings)
    if schedules is None:
        compiled = compile_case(case, objectives_of(case))
        course = run_layers(compiled, case, options)
        schedules = {"cheapest": compiled.schedule(course.cheapest), "decision": compiled.schedule(course.x)}
    replayed = Replay.of(replay_schedules(case, schedules, scenarios, seed, recourse, options))
    return reading(replayed, inputs_of(schedules.values()))
