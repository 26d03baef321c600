"""A Green Button file's LocalTimeParameters: its standard time and its rules for daylight saving time."""

from calendar import monthrange
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, timezone
from functools import lru_cache

_NO_RULE = 0xFFFFFFFF
_ON_THE_DAY, _ON_OR_AFTER_THE_DAY, _FIRST_IN_THE_MONTH, _LAST_IN_THE_MONTH = 0, 1, 2, 7
"""A rule's operators. 3 to 6 are the second to the fifth such weekday of the month."""


@dataclass(frozen=True)
class LocalTime:
    """By default UTC."""

    standard: timedelta = timedelta()
    saving: timedelta = timedelta()
    start_rule: int = _NO_RULE
    end_rule: int = _NO_RULE

    @classmethod
    def of(cls, fields: dict[str, str]) -> "LocalTime | None":
        """None if the parameters make no sense."""
        try:
            clock = cls(
                timedelta(seconds=int(fields["tzOffset"])),
                timedelta(seconds=int(fields.get("dstOffset") or 0)),
                int(fields.get("dstStartRule") or "0", 16) or _NO_RULE,
                int(fields.get("dstEndRule") or "0", 16) or _NO_RULE,
            )
            clock.shown(0)
        except (KeyError, ValueError, IndexError, OverflowError):
            return None
        is_in_minutes = not (clock.standard.seconds % 60 or clock.saving.seconds % 60)
        return clock if is_in_minutes else None

    def shown(self, unix_s: int) -> datetime:
        """A moment with the offset that holds at it."""
        moment = datetime.fromtimestamp(unix_s, UTC)
        offset = self.standard
        if self._is_summer(moment.replace(tzinfo=None) + self.standard):
            offset += self.saving
        return moment.astimezone(timezone(offset))

    def _is_summer(self, standard_time: datetime) -> bool:
        if not self.saving or _NO_RULE in (self.start_rule, self.end_rule):
            return False
        start = _change(self.start_rule, standard_time.year)
        end = _change(self.end_rule, standard_time.year) - self.saving
        if start < end:
            return start <= standard_time < end
        return not end <= standard_time < start  # The southern summer spans New Year.


@lru_cache(maxsize=64)
def _change(rule: int, year: int) -> datetime:
    """The time on the clock at which it changes. ESPI's DstRuleType packs the fields into 32 bits."""
    seconds = rule & 0xFFF
    hours = rule >> 12 & 0x1F
    weekday = rule >> 17 & 0x7
    day = rule >> 20 & 0x1F
    operator = rule >> 25 & 0x7
    month = rule >> 28
    if operator != _ON_THE_DAY:
        days = range(1, monthrange(year, month)[1] + 1)
        fitting = [own for own in days if datetime(year, month, own).isoweekday() == weekday]
        if operator == _ON_OR_AFTER_THE_DAY:
            day = min(own for own in fitting if own >= day)
        elif operator == _LAST_IN_THE_MONTH:
            day = fitting[-1]
        else:
            day = fitting[operator - _FIRST_IN_THE_MONTH]
    return datetime(year, month, day) + timedelta(hours=hours, seconds=seconds)
