"""The document of bills from meter data."""

from typing import Any, Literal, TypedDict

from gridpact.results.documents.common import About, Days, Header


class Estimates(TypedDict):
    """How much of a member's readings was filled in."""

    estimated_hours: float
    estimated_import_kwh: float
    estimated_export_kwh: float


class BilledMember(Estimates):
    """A member's energies and its bill."""

    import_kwh: float
    export_kwh: float
    received_kwh: float
    given_kwh: float
    alone: float
    fair: float
    """Its bill if the saving is split by what each member added to it."""
    error: float
    """Half the width of the 95% interval of `fair`."""
    bill: float


class Bars(TypedDict):
    """The bars of the energy charts."""

    by: str
    """What a bar stands for: an interval, an hour, a day or a month."""
    starts: list[str]


class Profile(TypedDict):
    """The energy in each bar."""

    import_kwh: list[float]
    export_kwh: list[float]
    received_kwh: list[float]
    given_kwh: list[float]


class StatementRecord(TypedDict):
    """What a member's statement shows besides its figures."""

    file: str
    """Its name, without an ending."""
    joins: str | None
    leaves: str | None
    amounts: dict[str, float]
    """The lines of the bill, before rounding."""
    estimated_days: list[str]
    estimated_bars: list[int]
    profile: Profile


class MemberUnderKey(TypedDict):
    """A gain is what the member pays less: than under the key that was applied, or than its fair bill."""

    bill: float
    fair: float
    gain_on_applied: float
    gain_on_fair: float


class KeyOutcome(TypedDict):
    """The bills under one sharing key."""

    shared_kwh: float
    cost: float
    saving: float
    distance: float
    """The money that would have to move between members to make the bills fair."""
    members: dict[str, MemberUnderKey]


class KeysCompared(TypedDict):
    """Each sharing key, with the applied one first."""

    assumed_price_per_kwh: float | None
    """The price of shared energy at which the keys are billed, if the case has none."""
    keys: dict[str, KeyOutcome]


class AnyComparison(TypedDict, total=False):
    """Present if the keys were compared."""

    comparison: KeysCompared


class BillsDocument(Header, About, Days, AnyComparison):
    """The result of `bill`."""

    end: str
    """The end of the last interval."""
    key: dict[str, Any]
    """The sharing key, as a case file has it."""
    key_name: str
    terms: Literal["fee", "reward"]
    has_price: bool
    """Whether receivers pay givers a price. If not, each member pays its fair bill."""
    cost: float
    saving: float
    shared_kwh: float
    key_shares: dict[str, float]
    """Empty unless the key has fixed shares."""
    members: dict[str, BilledMember]
    notes: list[str]
    profile: Bars
    statements: dict[str, StatementRecord]
