"""Names the keys of a case that the rolling-horizon controller does not use."""

from cases.schema.case import Case
from objectives.parts import real_time_parts

# Any other key that a case sets gets a note, so one that is added later is not passed over in silence.
_USED = ("time", "tariff", "shed_cost_per_kwh", "microgrids", "links", "sharing", "operation", "uncertainty")
_LABELS = ("format", "name", "description", "currency", "variants")


def unused_keys(case: Case) -> tuple[str, ...]:
    """A note for each key that is set, and that has less effect here than under `decide`."""
    notes = [
        f"{key}: rolling operation does not use this key. It plans for load, targets and cost alone."
        for key, field in Case.model_fields.items()
        if key not in _USED + _LABELS and getattr(case, key) != field.get_default(call_default_factory=True)
    ]
    if case.is_two_stage:
        notes.append("uncertainty: two-stage planning is not used. Each plan is for the mean of the scenarios.")
    elif case.uncertainty and case.uncertainty.cvar_weight:
        notes.append("uncertainty: cvar_weight is not used. Each plan is for the mean of the scenarios.")
    return (*notes, *dict.fromkeys(note for part in real_time_parts(case) for note in part.unused_in_operation()))
