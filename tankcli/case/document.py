"""YAML as a tree that remembers its lines.

Scalars stay text, so YAML's guesses (`1e-3` a string, `NO` false, `1:30` ninety) never apply.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import yaml

from tankcli.case.text import plain_spaces, read_text
from tankcli.errors import Findings, InputError, Location, choose, join_words, shorten

MOST_BYTES = 1 << 20
MOST_DEPTH = 32
MOST_NODES = 50_000

_TOO_DEEP = f"nested deeper than the limit of {MOST_DEPTH} levels"
_Loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_PLAIN_TAG = re.compile(r"!|tag:yaml\.org,2002:(str|int|float|bool|null|map|seq)")
_FORMULA_START = re.compile(r"=|(percentile|time_above)\(", re.I)
_TRUTH = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


@dataclass(frozen=True)
class Node:
    """A YAML value. Inside a mapping, `where` is the place of its key."""

    value: str | list[Node] | dict[str, Node] | None
    where: Location

    def text(self) -> str:
        if self.value is None:
            raise InputError("a value is missing here", self.where)
        if not isinstance(self.value, str):
            raise InputError("expected a single value here, not a list or keys", self.where)
        return self.value.strip()

    def mapping(self) -> dict[str, Node]:
        if self.value is None:
            return {}
        if not isinstance(self.value, dict):
            raise InputError(
                "expected 'key: value' entries here, with a space after each colon", self.where
            )
        return self.value

    def items(self) -> list[Node]:
        """A list's entries; a lone value counts as a list of one."""
        if isinstance(self.value, dict):
            raise InputError("expected a list here, such as [a, b]", self.where)
        if isinstance(self.value, list):
            return self.value
        return [] if self.value is None else [self]

    def flag(self) -> bool:
        if (truth := _TRUTH.get(self.text().lower())) is None:
            raise InputError(f"expected true or false, not '{shorten(self.text())}'", self.where)
        return truth

    def whole_number(self, least: int, most: int) -> int:
        if not re.fullmatch(r"[0-9]{1,18}", self.text()) or not least <= int(self.text()) <= most:
            raise InputError(f"expected a whole number from {least} to {most:,}", self.where)
        return int(self.text())

    def fields(
        self, known: Iterable[str], findings: Findings, what: str = "key", hint: str = ""
    ) -> dict[str, Node]:
        """A mapping's entries under their proper spelling. Unknown keys are recorded."""
        found: dict[str, Node] = {}
        with findings.at(self.where):
            if isinstance(self.value, str | list):
                raise InputError(
                    f"expected 'key: value' entries here, for {join_words(known, 'or', 6)}"
                )
            for key, node in self.mapping().items():
                if findings.is_full:
                    break
                with findings.at(node.where):
                    name = choose(key, known, what, hint=hint)
                    if name in found:
                        raise given_twice(name, node.where, found[name].where)
                    found[name] = node
        return found


def given_twice(name: str, second: Location, first: Location) -> InputError:
    earlier = f"on line {first.line}" if first.line else f"in {first.source}"
    message = f"{shorten(name)} is given twice (duplicate of the one {earlier}); remove one"
    return InputError(message, second, first)


class _Builder:
    def __init__(self, text: str, source: str) -> None:
        self.source = source
        self.lines = text.split("\n")
        self.events: Iterator[Any] = yaml.parse(text, Loader=_Loader)
        self.anchors: dict[str, tuple[Node, int, int]] = {}
        self.size = 0
        self.deepest = 0
        self.findings = Findings()

    def place(self, mark: Any) -> Location:
        line = min(mark.line, len(self.lines) - 1)
        return Location(self.source, line + 1, mark.column + 1, self.lines[line])

    def document(self) -> Node:
        root = Node(None, Location(self.source, 1))
        for event in self.events:
            if isinstance(event, yaml.NodeEvent):
                node = self.node(event, 0)
                if root.value is not None and node.value is not None:
                    raise InputError("a second YAML document; keep one to a file", node.where)
                root = root if node.value is None else node
        self.findings.raise_errors()
        return root

    def grow(self, nodes: int, depth: int, where: Location) -> None:
        self.size += nodes
        self.deepest = max(self.deepest, depth)
        if self.size > MOST_NODES:
            raise InputError(
                f"over the limit of {MOST_NODES:,} values, with aliases expanded", where
            )
        if depth > MOST_DEPTH:
            raise InputError(_TOO_DEEP, where)

    def node(self, event: Any, depth: int) -> Node:
        where = self.place(event.start_mark)
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise InputError(
                    f"the alias *{event.anchor} has no finished anchor above it; "
                    "if it is a pattern, put it in quotes",
                    where,
                )
            node, size, height = self.anchors[str(event.anchor)]
            self.grow(size, depth + height, where)
            return node
        if event.tag and not _PLAIN_TAG.fullmatch(event.tag):
            raise InputError(f"the YAML tag {event.tag} is not allowed; remove it", where)
        size_before, deepest_before, self.deepest = self.size, self.deepest, 0
        self.grow(1, depth, where)
        if isinstance(event, yaml.ScalarEvent):
            is_null = not event.style and event.value.lower() in ("", "~", "null")
            node = Node(None if is_null else event.value, where)
        elif isinstance(event, yaml.SequenceStartEvent):
            node = Node(list(self.children(depth)), where)
            for item in node.items() if event.flow_style else ():
                _refuse_split_call(item)
        else:
            node = Node(self.entries(depth, bool(event.flow_style)), where)
        if event.anchor:
            self.anchors[event.anchor] = (node, self.size - size_before, self.deepest - depth)
        self.deepest = max(self.deepest, deepest_before)
        return node

    def children(self, depth: int) -> Iterator[Node]:
        while not isinstance(event := next(self.events), yaml.CollectionEndEvent):
            yield self.node(event, depth + 1)

    def entries(self, depth: int, in_braces: bool) -> dict[str, Node]:
        own: dict[str, Node] = {}
        merged: dict[str, Node] = {}
        children = self.children(depth)
        for key in children:
            value = next(children)
            name = key.text()
            if in_braces:
                _refuse_split_call(key)
                _refuse_split_call(value)
            with self.findings.at(key.where):
                if in_braces and value.value is None:
                    _refuse_split_number(key)
                if name == "<<":
                    for parent in value.value if isinstance(value.value, list) else [value]:
                        merged = parent.mapping() | merged
                elif name in own:
                    raise given_twice(name, key.where, own[name].where)
                else:
                    own[name] = replace(value, where=key.where)
        return merged | own


def _refuse_split_call(node: Node) -> None:
    text = node.value if isinstance(node.value, str) else ""
    rest = node.where.text[node.where.column - 1 :]
    is_cut = text.count("(") > text.count(")") and rest.removeprefix(text).lstrip().startswith(",")
    if is_cut and _FORMULA_START.match(text):
        raise InputError(
            "inside braces or brackets YAML splits a formula at its comma; put it in quotes",
            node.where,
        )


def _refuse_split_number(key: Node) -> None:
    line, start = key.where.text, key.where.column - 1
    end = start + len(key.text())
    if any(re.fullmatch(r"\d,\d", line[max(at, 0) : at + 3]) for at in (start - 2, end - 1)):
        raise InputError(
            "inside braces YAML splits a number at its comma; write a decimal point (0.5), "
            "with no thousands separator, or put the value in quotes"
        )


def parse_document(text: str, source: str) -> Node:
    builder = _Builder(text, source)
    try:
        return builder.document()
    except yaml.MarkedYAMLError as error:
        where = builder.place(error.problem_mark)
        if "\t" in where.text[: len(where.text) - len(where.text.lstrip())]:
            raise InputError("a tab is used for indentation; use spaces", where) from error
        if "nesting" in (error.problem or ""):
            raise InputError(_TOO_DEEP, where) from error
        places = [where]
        if error.context_mark and error.context_mark.line != where.line - 1:
            places.append(builder.place(error.context_mark))
        advice = "check the indentation, brackets and quotes"
        if "flow" in (error.context or "") and where.text[where.column - 1 :].startswith("["):
            advice = "inside brackets, put an entry such as 'volume [m3]' in quotes"
            if re.search(r"[:,\[]\s*=", where.text[: where.column]):
                advice = "inside braces, put a formula with a [unit] in quotes"
        raise InputError(f"not valid YAML ({error.problem}); {advice}", *places) from error
    except yaml.YAMLError as error:
        raise InputError("the file has characters that are not text", Location(source)) from error


def read_document(path: Path, texts: dict[str, str] | None = None) -> Node:
    """`texts` gains the file's text, which a pipe or a later edit would not give again."""
    text = read_text(path, MOST_BYTES)
    if texts is not None:
        texts[str(path)] = text
    return parse_document(text, str(path))


def from_python(value: object, where: Location, depth: int = 0) -> Node:
    """A tree from Python data, all of it placed at `where`."""
    if depth > MOST_DEPTH:
        raise InputError(_TOO_DEEP, where)
    if isinstance(value, Node):
        return from_python(value.value, where, depth)
    if isinstance(value, Mapping):
        return Node({str(k): from_python(v, where, depth + 1) for k, v in value.items()}, where)
    if isinstance(value, Iterable) and not isinstance(value, str):
        return Node([from_python(item, where, depth + 1) for item in value], where)
    return Node(None if value is None else plain_spaces(str(value)), where)
