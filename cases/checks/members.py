"""Is one member the sum of the others, a copy of another, or all zero? Is a meter billed twice?

No two members are compared unless a hash or a sum has singled them out, so thousands take no longer each.
"""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from cases.checks.evidence import Doubt
from cases.errors import listed

_SAMPLED_STEPS = 200
_FEWEST_STEPS = 6
"""Over fewer, a sum or a copy may be chance."""
_SUM_TOLERANCE = 0.03
"""A main meter also counts the losses in the cables behind it."""
_LEAST_VARIETY = 0.1
"""Multiples of one profile add up to another multiple, so the parts must differ in shape by this share."""
_VARIETY_PER_ERROR = 10
"""Profiles that are merely alike miss the sum by about as much as they differ."""


@dataclass(frozen=True)
class Flow:
    """A member's load, or one series of its meter, as read from a file."""

    member: str
    key: str
    values: np.ndarray
    steps: range
    """The steps of its membership."""
    joins: date | None
    leaves: date | None
    file: str
    cells: Hashable
    """Equal for flows that are read from the same cells."""
    place: str
    scale: float
    is_confirmed: bool

    @property
    def is_metered(self) -> bool:
        """Whether it is billed as it stands."""
        return self.key != "load_kw"


def _grouped(flows: Iterable[Flow], key: Callable[[Flow], Hashable]) -> list[list[Flow]]:
    """The groups of two or more with the same key."""
    groups: dict[Hashable, list[Flow]] = {}
    for flow in flows:
        groups.setdefault(key(flow), []).append(flow)
    return [group for group in groups.values() if len(group) > 1]


def _sampled(values: np.ndarray) -> np.ndarray:
    return values[:: (len(values) // _SAMPLED_STEPS) | 1]


def billed_twice(flows: Sequence[Flow]) -> Iterator[Doubt]:
    """Doubts about meters that read the same cells on the same days. Shares of one meter are in order."""
    meters = (flow for flow in flows if flow.is_metered and flow.steps)
    for group in _grouped(meters, lambda flow: (flow.cells, flow.scale)):
        if abs(group[0].scale) * len(group) <= 1 + 1e-9:
            continue
        doubled: dict[str, None] = {}
        for earlier, later in _overlaps(group):
            if earlier.leaves and earlier.leaves == later.joins:
                yield Doubt(
                    "members",
                    "refusal",
                    f"{later.place} both {earlier.member} and {later.member} would be billed for it on the day "
                    "that it changes hands, as the days of leaves and joins both count. Move one of them by a day. "
                    "If both are to pay, set confirmed: members on the series.",
                )
            else:
                doubled |= dict.fromkeys(f"{flow.member} ({flow.key})" for flow in (earlier, later))
        if doubled:
            yield Doubt(
                "members",
                "note",
                f"{group[0].place} {listed(doubled)} are each billed for it on the same days. Name another column, "
                "or part their days with joins and leaves. If each is to pay, set confirmed: members.",
            )


def _overlaps(group: list[Flow]) -> Iterator[tuple[Flow, Flow]]:
    """Each flow that begins while energy flows for an earlier one, with the earlier one that lasts longest."""
    earlier, *others = sorted(group, key=lambda flow: (flow.joins or date.min, flow.leaves or date.max))
    for later in others:
        is_confirmed = earlier.is_confirmed or later.is_confirmed
        if not is_confirmed and later.values[later.steps.start : earlier.steps.stop].any():
            yield earlier, later
        earlier = max(earlier, later, key=lambda flow: flow.leaves or date.max)


def copies(flows: Sequence[Flow]) -> Iterator[Doubt]:
    """Notes on meters that are read from different cells, and yet have the same varying values."""
    meters = (flow for flow in flows if flow.is_metered and not flow.is_confirmed)
    for group in _grouped(meters, lambda flow: _sampled(flow.values).tobytes()):
        first = group[0]
        if len(np.unique(_sampled(first.values))) < _FEWEST_STEPS:
            continue
        same = [flow for flow in group if np.array_equal(flow.values, first.values)]
        if len({flow.cells for flow in same}) > 1:
            names = listed(f"{flow.member} ({flow.key})" for flow in same)
            text = (
                f"{first.place} {names} have the same readings. Was one meter downloaded twice? "
                "If they are meant to be alike, set confirmed: members."
            )
            yield Doubt("members", "note", text)


def sums(flows: Sequence[Flow]) -> Iterator[Doubt]:
    """Doubts about a member that is the sum of all the others, or of the others in its file."""
    found: dict[str, Doubt] = {}
    for alike in _grouped(flows, lambda flow: flow.key):
        in_one_file = [group for group in _grouped(alike, lambda flow: flow.file) if len(group) < len(alike)]
        for group in (alike, *in_one_file):
            if (whole := _sum_among(group)) and not whole.is_confirmed:
                others = listed(flow.member for flow in group if flow is not whole and flow.values.any())
                text = (
                    f"{whole.place} {whole.member} is the sum of {others}, so their energy would count "
                    f"twice. If it is a total or a main meter, remove {whole.member}. "
                    "If it is a member of its own, set confirmed: members on the series."
                )
                found.setdefault(whole.member, Doubt("members", "refusal", text))
    yield from found.values()


def _sum_among(group: Sequence[Flow]) -> Flow | None:
    """The sum of the others is half the sum of all."""
    if len(group) < 3:
        return None
    samples = np.array([_sampled(flow.values) for flow in group])
    errors = np.abs(samples.sum(axis=0) - 2 * samples).sum(axis=1)
    row = int(errors.argmin())
    sample = samples[row]
    size = np.abs(sample).sum()
    if np.count_nonzero(sample) < _FEWEST_STEPS or errors[row] > _SUM_TOLERANCE * size:
        return None
    parts = np.delete(samples, row, axis=0)
    multiples = np.outer(parts @ sample / (sample @ sample), sample)
    variety = np.abs(parts - multiples).sum()
    is_telling = variety >= max(_LEAST_VARIETY * size, _VARIETY_PER_ERROR * errors[row])
    return group[row] if is_telling else None
