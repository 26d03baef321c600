"""Dates and ranges in words."""

from datetime import date, datetime, time

from gridpact.results.documents.bills import BillsDocument

_MOST_RUNS = 6


def span(document: BillsDocument) -> str:
    """The range that is billed: in days, or by the clock if it starts or ends within a day."""
    start, end = (datetime.fromisoformat(text) for text in (document["time"]["start"], document["end"]))
    if start.time() == end.time() == time.min:
        return _from_to(document["from"], document["to"])
    return f"{start:%Y-%m-%d %H:%M} to " + end.strftime("%H:%M" if end.date() == start.date() else "%Y-%m-%d %H:%M")


def runs_of_days(days: list[str]) -> str:
    """Sorted days, with those in a row joined. Only the first few runs are named."""
    runs: list[list[str]] = []
    for day in days:
        if runs and (date.fromisoformat(day) - date.fromisoformat(runs[-1][-1])).days == 1:
            runs[-1].append(day)
        else:
            runs.append([day])
    named, rest = ", ".join(_from_to(run[0], run[-1]) for run in runs[:_MOST_RUNS]), runs[_MOST_RUNS:]
    return f"{named} and {counted(sum(map(len, rest)), 'later day')}" if rest else named


def counted(number: float, noun: str) -> str:
    """A number with its noun, as in "1 hour" and "2.5 hours"."""
    digits = f"{number:,.2f}".rstrip("0").rstrip(".")
    return f"{digits} {noun}{'' if digits == '1' else 's'}"


def _from_to(first: str, last: str) -> str:
    return first if first == last else f"{first} to {last}"
