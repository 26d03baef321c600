"""pydantic's findings as messages that name the place, the cause and the way out."""

import re
from collections.abc import Iterator, Mapping
from typing import Any, get_args

from pydantic import ValidationError

from cases.errors import InputError, nearest, quoted, suggestion
from cases.files.document import CaseDocument, KeyPath
from cases.reading.keys import SeriesFile, VisitsFile
from cases.section import Section
from cases.series.bands import Bands
from cases.series.visits import ListedVisit, Visits

_CAUSES = {
    "greater_than": "{input} must be above {gt:g}.",
    "greater_than_equal": "{input} must be at least {ge:g}.",
    "less_than": "{input} must be below {lt:g}.",
    "less_than_equal": "{input} must be at most {le:g}.",
    "literal_error": "{input} is not known. Use {expected}.",
    "too_short": "this is empty. Add at least one entry.",
    "string_too_long": "{input} is longer than {max_length} characters. Shorten it.",
    "string_type": "expected text here.",
    "union_tag_not_found": 'the key "type" is missing. Add it, as in type: battery.',
    "union_tag_invalid": 'unknown type "{tag}". Use one of {expected_tags}.',
}
_CAUSES |= dict.fromkeys(("int_parsing", "int_from_float", "int_type"), "{input} is not a whole number.")
_CAUSES |= dict.fromkeys(("bool_parsing", "bool_type"), "{input} must be true or false.")
_CAUSES |= dict.fromkeys(("tuple_type", "list_type"), "expected a list here. Start each entry with a dash.")
_CAUSES |= dict.fromkeys(
    ("dict_type", "model_type", "model_attributes_type"), "expected keys with values here. Check the indent."
)
_WRITTEN_AS: dict[Any, list[type[Section]]] = {Visits: [ListedVisit, VisitsFile]}


def describe(error: ValidationError, document: CaseDocument, root: type[Section]) -> list[str]:
    """One message per problem, in the order of the file's lines."""
    findings = error.errors(include_url=False)
    misspelt = {
        (*finding["loc"][:-1], nearest(str(finding["loc"][-1]), _keys_at(root, finding["loc"][:-1])))
        for finding in findings[:1000]
        if finding["type"] == "extra_forbidden"
    }
    # pydantic counts only the valid entries of a list, so one whose entries are all at fault seems empty.
    with_faulty_entries = {
        finding["loc"][:depth] for finding in findings[:1000] for depth in range(len(finding["loc"]))
    }
    messages: list[tuple[int, str]] = []
    told: set[str] = set()
    for finding in findings[:1000]:
        if finding["type"] == "missing" and finding["loc"] in misspelt:
            continue
        if finding["type"] == "too_short" and finding["loc"] in with_faulty_entries:
            continue
        path = _written_path(document.content, finding["loc"])
        messages += [(document.line(path), text) for text in _messages(finding, path, document, root, told)]
    return [text for _, text in sorted(messages, key=lambda message: message[0])]


def _messages(
    finding: Any, path: KeyPath, document: CaseDocument, root: type[Section], told: set[str]
) -> Iterator[str]:
    kind, context = finding["type"], finding.get("ctx", {})
    if kind == "missing":
        yield f"{document.place(path, path[:-1])}: the key {quoted(path[-1])} is missing. Add it."
    elif kind == "extra_forbidden":
        key = str(path[-1])
        hint = suggestion(key, _keys_at(root, finding["loc"][:-1]), "keys here")
        if key.isdigit() and finding["input"] is None:
            hint = "If that is the end of a number, write it with a decimal point."
        elif re.match(r"\w+:\S", key):
            hint = "Put a space after the colon."
        yield f"{document.place(path, path[:-1])}: unknown key {quoted(key)}. {hint}"
    elif isinstance(context.get("error"), InputError):
        fresh = [problem for problem in context["error"].problems if problem not in told]
        told.update(fresh)  # A broken file is reported once, however many series it holds.
        yield from (f"{document.place(path)}: {problem}" for problem in fresh)
    elif "error" in context:
        yield f"{document.place(path)}: {context['error']}"
    else:
        template = _CAUSES.get(kind, "{input}: {message}.")
        shown = "an empty value" if finding["input"] is None else quoted(finding["input"])
        yield f"{document.place(path)}: {template.format(input=shown, message=finding['msg'], **context)}"


def _written_path(content: Any, location: KeyPath) -> KeyPath:
    """The location without the steps that pydantic adds for the branches of a union."""
    path: list[str | int] = []
    for depth, key in enumerate(location, 1):
        entries: Any = dict(enumerate(content)) if isinstance(content, list | tuple) else content
        if isinstance(entries, Mapping) and key in entries:
            content = entries[key]
        elif (
            depth < len(location) or key == "[key]" or (isinstance(content, Mapping) and key == content.get("type"))
        ):
            continue
        path.append(key)
    return tuple(path)


def _keys_at(root: type[Section], location: KeyPath) -> list[str]:
    """The keys that the section at this location takes."""
    sections, is_entry = [root], False
    for key in location:
        tagged = [
            s for s in sections if "type" in s.model_fields and key in get_args(s.model_fields["type"].annotation)
        ]
        if is_entry:
            is_entry = False
        elif tagged:
            sections = tagged
        elif owners := [section for section in sections if key in section.model_fields]:
            annotation = owners[0].model_fields[str(key)].annotation
            sections = list(_sections_in(annotation)) or _WRITTEN_AS.get(annotation, [SeriesFile, Bands])
            is_entry = "dict[" in str(annotation)
    return list(dict.fromkeys(name for section in sections for name in section.model_fields))


def _sections_in(annotation: Any) -> Iterator[type[Section]]:
    if isinstance(annotation, type) and issubclass(annotation, Section):
        yield annotation
    for argument in get_args(annotation):
        yield from _sections_in(argument)
