"""The state of a whole case between steps, and its flat form for users and files."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from cases.derived.scenarios import with_series
from cases.schema.case import Case
from objectives.parts import stateful_parts
from objectives.parts.stateful import State
from objectives.parts.targets import NOTICEABLE
from objectives.schedule import Schedule

States = dict[str, State]
"""Each stateful part's own record, by member.part."""
FlatStates = dict[str, float | None]
"""The same by member.part.quantity."""
Value = TypeVar("Value")


def initial_states(case: Case) -> States:
    """The state before a case's first step."""
    return {str(part): part.initial_state() for part in stateful_parts(case)}


def started_from(case: Case, states: States, plan: Mapping[str, Sequence[float]] | None = None) -> Case:
    """The case as it starts from these states. `plan` is what an earlier plan foresaw for it."""
    expected = by_part(plan or {})
    changes: dict[int, dict[tuple[str, ...], Any]] = defaultdict(dict)
    for part in (part for part in stateful_parts(case) if str(part) in states):
        if (spec := part.starting_from(states[str(part)], expected[str(part)])) is not part.spec:
            changes[len(part.location)][part.location] = spec
    for depth in sorted(changes):  # A member's section holds those of its assets, so it goes first.
        case = with_series(case, changes[depth])
    return case


def after_schedule(case: Case, states: States, schedule: Schedule) -> States:
    """The states of a case's parts after all steps of its schedule, as far as they have any."""
    planned = by_part({".".join(key): values for key, values in schedule.columns.items()})
    after, count = {}, case.time.count
    for part in (part for part in stateful_parts(case) if str(part) in states):
        state, series = states[str(part)], part.inputs() | planned[str(part)]
        for values in zip(*(np.broadcast_to(own, count).tolist() for own in series.values()), strict=True):
            state = part.state_after(state, dict(zip(series, values, strict=True)), case.time.step_h)
        after[str(part)] = state
    return after


def as_measured(case: Case, states: States, readings: Mapping[str, float]) -> tuple[States, list[str]]:
    """The states after these measurements, and a note for each that a part could not take as it is."""
    given, measured, notes = by_part(readings), dict(states), []
    for part in (part for part in stateful_parts(case) if str(part) in given):
        name = str(part)
        measured[name] = part.state_as_measured(states[name], _as_fields(states[name], given[name]))
        notes += [
            f"{name}.{quantity} cannot be {value:g}, and is taken as {taken:g}."
            for quantity, value in given[name].items()
            if abs((taken := _flat(measured[name])[quantity]) - value) > NOTICEABLE
        ]
    return measured, notes


def flattened(states: States) -> FlatStates:
    """Every field of every state, as plain numbers."""
    return {
        f"{part}.{quantity}": None if value is None else float(value)
        for part, state in states.items()
        for quantity, value in _flat(state).items()
    }


def with_flat_states(states: States, readings: FlatStates) -> States:
    """The states with these fields replaced."""
    given = by_part(readings)

    def updated(state: State, values: dict[str, Any]) -> State:
        flags = {name: bool(value) for name, value in values.items() if isinstance(getattr(state, name), bool)}
        return replace(state, **values | flags)

    return {part: updated(state, _as_fields(state, given[part])) for part, state in states.items()}


def _flat(state: State) -> dict[str, Any]:
    """A field that holds several numbers gives name[0], name[1] and so on."""
    flat: dict[str, Any] = {}
    for name, value in vars(state).items():
        flat |= {f"{name}[{n}]": one for n, one in enumerate(value)} if isinstance(value, tuple) else {name: value}
    return flat


def _as_fields(state: State, flat: Mapping[str, Any]) -> dict[str, Any]:
    """The way back, for the fields of which any number is given."""
    fields: dict[str, Any] = {}
    for name in dict.fromkeys(name.partition("[")[0] for name in flat):
        if isinstance(own := getattr(state, name), tuple):
            fields[name] = tuple(flat.get(f"{name}[{n}]", one) for n, one in enumerate(own))
        else:
            fields[name] = flat[name]
    return fields


def by_part(flat: Mapping[str, Value]) -> dict[str, dict[str, Value]]:
    """Values named member.part.quantity, by member.part and then by quantity. Any other part has none."""
    nested: dict[str, dict[str, Value]] = defaultdict(dict)
    for name, value in flat.items():
        part, _, quantity = name.rpartition(".")
        nested[part][quantity] = value
    return nested
