"""A YAML file as plain dictionaries, lists and text, with the line of every key.

Scalars stay text until the schema says what they are. That is why `NO` and `007` can be names,
`1e3` is a number and `17:30` is a time of day.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML, events
from ruamel.yaml.error import MarkedYAMLError, YAMLError

from cases.errors import InputError, quoted
from cases.text import WESTERN, decode, find_encoding, read_bytes

MOST_MEGABYTES = 4
MOST_DEPTH = 24
MOST_ALIASED_VALUES = 500_000

KeyPath = tuple[str | int, ...]


@dataclass
class CaseDocument:
    """The content of a case, and where it came from."""

    content: Any
    source: str = "case"
    folder: Path = Path()
    lines: dict[KeyPath, int] = field(default_factory=dict)
    problems: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    inputs: frozenset[Path] = frozenset()
    """The case file and the files that it names, in any variant."""

    def line(self, path: KeyPath) -> int:
        """The line of this key, or of the nearest key above it."""
        return next((self.lines[path[:n]] for n in range(len(path), 0, -1) if path[:n] in self.lines), 1)

    def place(self, path: KeyPath, within: KeyPath | None = None) -> str:
        """`case.yaml:14  microgrids.farm`: the line of `path`, and the keys of `within` or of `path`."""
        shown = path if within is None else within
        keys = "".join(f"[{key + 1}]" if isinstance(key, int) else f".{key}" for key in shown).removeprefix(".")
        return (f"{self.source}:{self.line(path)}" if self.lines else self.source) + (f"  {keys}" if keys else "")


def read_document(path: Path) -> CaseDocument:
    """Read one YAML document. Repeated keys are collected in `problems`; broken syntax raises."""
    data = read_bytes(path, MOST_MEGABYTES)
    encoding = find_encoding(data)
    document = CaseDocument(None, str(path), path.parent, inputs=frozenset([path.absolute()]))
    if encoding == WESTERN:
        document.notes.append(f"{path} was read as Windows-1252. If names look wrong, save it as UTF-8.")
    text = decode(data, path, encoding).replace("\xa0", " ")
    try:
        document.content = _Builder(document, YAML(typ="safe", pure=True).parse(text)).build()
    except MarkedYAMLError as error:
        raise InputError(_syntax_problem(path, error)) from None
    except (YAMLError, AssertionError, ValueError, OverflowError) as error:
        cause = str(error).partition("\n")[0]
        raise InputError(f"{path}: this is not YAML ({cause}). Save the case as plain UTF-8 text.") from None
    return document


def _syntax_problem(path: Path, error: MarkedYAMLError) -> str:
    mark = error.problem_mark or error.context_mark
    if "'\\t'" in str(error.problem):
        return f"{path}:{mark.line + 1} a tab is used to indent. Use spaces."
    opened = error.context_mark.line if error.context_mark else mark.line
    since = f" from line {opened + 1} on" if opened != mark.line else ""
    return f"{path}:{mark.line + 1} broken YAML: {error.problem}. Check indents, brackets and quotes{since}."


class _Builder:
    """Turns parser events into values, within the limits on nesting and aliases."""

    def __init__(self, document: CaseDocument, stream: Iterator[events.Event]) -> None:
        self.document = document
        self.stream = stream
        self.anchors: dict[str, tuple[Any, int]] = {}
        self.values = 0
        self.aliased = 0

    def build(self) -> Any:
        found: list[Any] = []
        for event in self.stream:
            if isinstance(event, events.NodeEvent) and (value := self.value(event, ())) is not None:
                if found:
                    raise self.refusal(event, "a second YAML document starts here. Keep one case in a file.")
                found.append(value)
        return found[0] if found else None

    def value(self, event: Any, path: KeyPath) -> Any:
        if len(path) > MOST_DEPTH:
            raise self.refusal(event, f"nested more than {MOST_DEPTH} levels deep. Check brackets and indents.")
        if isinstance(event, events.AliasEvent):
            return self.alias(event)
        before = self.values
        self.values += 1
        value: Any
        if isinstance(event, events.MappingStartEvent):
            value = self.mapping(path)
        elif isinstance(event, events.SequenceStartEvent):
            value = []
            for item in self.until(events.SequenceEndEvent):
                self.document.lines[(*path, len(value))] = item.start_mark.line + 1
                value.append(self.value(item, (*path, len(value))))
        else:
            is_null = not event.style and event.value in ("", "~", "null", "Null", "NULL")
            value = None if is_null else event.value
        if event.anchor:
            self.anchors[event.anchor] = (value, self.values - before)
        return value

    def alias(self, event: Any) -> Any:
        if event.anchor not in self.anchors:
            raise self.refusal(event, f"*{event.anchor} refers to nothing. Define &{event.anchor} above it.")
        value, size = self.anchors[event.anchor]
        self.values += size
        self.aliased += size
        if self.aliased > MOST_ALIASED_VALUES:
            raise self.refusal(event, f"aliases repeat more than {MOST_ALIASED_VALUES:,} values. Use series files.")
        return value

    def mapping(self, path: KeyPath) -> dict[str, Any]:
        own: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        for event in self.until(events.MappingEndEvent):
            if not isinstance(event, events.ScalarEvent):
                raise self.refusal(event, "a key must be plain text. Put it in quotes.")
            key, line = event.value, event.start_mark.line + 1
            if key in own:
                first = self.document.lines[(*path, key)]
                self.document.problems.append(
                    f"{self.document.source}:{line}  the key {quoted(key)} is repeated (first on line {first}). "
                    "Remove or rename one."
                )
            self.document.lines[(*path, key)] = line
            value = self.value(next(self.stream), (*path, key))
            if key != "<<":
                own[key] = value
                continue
            for base in value if isinstance(value, list) else [value]:
                if not isinstance(base, dict):
                    raise self.refusal(event, "<< takes an alias of a section, such as <<: *battery.")
                merged = base | merged
        return merged | own

    def until(self, end: type) -> Iterator[Any]:
        while not isinstance(event := next(self.stream), end):
            yield event

    def refusal(self, event: Any, message: str) -> InputError:
        return InputError(f"{self.document.source}:{event.start_mark.line + 1} {message}")
