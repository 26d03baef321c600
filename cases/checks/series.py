"""All the questions that are asked of a single series."""

from cases.checks.agreement import against_registers, against_totals
from cases.checks.daylight import sun_at_night
from cases.checks.evidence import Doubt, Evidence
from cases.checks.outliers import outliers
from cases.checks.registers import looks_like_a_register, looks_like_no_register
from cases.checks.weather import impossible_weather


def doubts_about(series: Evidence) -> list[Doubt]:
    """What speaks against the way that a series was read. A clean file has nothing."""
    if not len(series.values):
        return []
    if series.quantity != "power":
        found = [*impossible_weather(series), *sun_at_night(series)]
    elif mistaken := [*looks_like_a_register(series), *looks_like_no_register(series)]:
        found = mistaken  # All else would follow from this.
    else:
        found = [*against_totals(series), *against_registers(series), *outliers(series), *sun_at_night(series)]
    return [doubt for doubt in found if doubt.matter not in series.settled]
