"""Reads a case file into its sections. What the paths mean is settled later, against the model."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from tankcli.case.document import Node, from_python, read_document
from tankcli.case.inheritance import merged, named_file, table_section, with_bases
from tankcli.case.keys import (
    CASE_KEYS,
    CONTROLLERS,
    FORMAT_VERSION,
    NOT_INHERITED,
    RESERVED_KEYS,
    SECTION_KEYS,
    TABLE_SECTIONS,
    UNIT_KEYS,
)
from tankcli.case.paths import flatten, split_label
from tankcli.errors import (
    Diagnostic,
    Findings,
    InputError,
    Location,
    choose,
    match_name,
    nearest,
    shorten,
)
from tankcli.layout import PLANT_WORDS, join_path

NAME = re.compile(r"[A-Za-z][\w-]{0,59}", re.ASCII)
MOST_UNITS = 300
_BELONGS = "indent a value under specs, and an option under config"


class Assignment(NamedTuple):
    """A value for a path. A later `layer` overrides an earlier one; no node removes the value.

    The case's own file is layer 0, its base -1, and so on.
    """

    path: str
    where: Location
    node: Node | None
    layer: int = 0
    # The unit that it was written in, where the names of a formula are looked up first.
    scope: str = ""
    # A removal that has already taken something away, and so need find nothing more.
    is_met: bool = False


@dataclass
class UnitEntry:
    kind: Node
    config: list[Assignment]


class Source(NamedTuple):
    """A case as the user wrote it, for a report to quote."""

    description: str = ""
    # By file name: its own text, and then its bases'.
    texts: Mapping[str, str] = {}
    # The options that changed it.
    changes: Sequence[str] = ()


@dataclass
class Case:
    name: str
    where: Location
    path: Path | None = None
    description: str = ""
    units: dict[str, UnitEntry] = field(default_factory=dict)
    # A plant's own config. A lone unit's is in `units`, under the empty name.
    config: list[Assignment] = field(default_factory=list)
    streams: list[Node] = field(default_factory=list)
    specs: list[Assignment] = field(default_factory=list)
    free: list[Assignment] = field(default_factory=list)
    initial: list[Assignment] = field(default_factory=list)
    expect: list[Assignment] = field(default_factory=list)
    define: list[Assignment] = field(default_factory=list)
    report: list[Node] = field(default_factory=list)
    limits: list[Node] = field(default_factory=list)
    # The files that it extends, the nearest first.
    bases: list[Path] = field(default_factory=list)
    sections: dict[str, dict[str, Node]] = field(default_factory=dict)
    texts: dict[str, str] = field(default_factory=dict)
    changes: tuple[str, ...] = ()
    # Kept for later, so that they are reported along with the mistakes in the values.
    errors: list[Diagnostic] = field(default_factory=list)

    @property
    def source(self) -> Source:
        return Source(self.description, self.texts, self.changes)

    def file(self, node: Node) -> Path:
        return named_file(node)


def assignments(node: Node, prefix: str = "", layer: int = 0) -> list[Assignment]:
    return [Assignment(path, value.where, value, layer) for path, value in flatten(node, prefix)]


def _remove(entries: list[Assignment], path: str, layer: int) -> bool:
    """Takes out what the bases have at a path or under it. Says whether there was any."""

    def is_under(entry: Assignment) -> bool:
        name = f"{split_label(entry.path)[0]}.".casefold()
        return entry.layer < layer and (not path or name.startswith(f"{path}.".casefold()))

    count = len(entries)
    entries[:] = [entry for entry in entries if not is_under(entry)]
    return len(entries) < count


def _read_sweep(node: Node, findings: Findings) -> dict[str, Node]:
    """Ranges may stand under `vary`, or directly under `sweep`."""
    keys = SECTION_KEYS["sweep"]
    own = {key: value for key, value in node.mapping().items() if match_name(key, keys)}
    ranges = {key: value for key, value in node.mapping().items() if key not in own}
    if ranges and not match_name("vary", own):
        node = Node(own | {"vary": Node(ranges, node.where)}, node.where)
    return node.fields(keys, findings)


def _fields(root: Node, findings: Findings) -> dict[str, Node]:
    if not isinstance(root.value, dict):
        raise InputError(
            "a case is a set of keys such as unit, config and specs; "
            "`tankcli new aeration_tank` prints one",
            root.where,
        )
    if "kinetic_model" in root.value:
        raise InputError(
            "this is a kinetic model, not a case; name it as a case's property_package", root.where
        )
    # As in Compose files, an x- key is a place to keep anchors.
    own = Node(
        {key: node for key, node in root.value.items() if not key.startswith(("x-", "."))},
        root.where,
    )
    fields = own.fields(CASE_KEYS, findings, hint=_BELONGS)
    if "version" in fields and fields["version"].text() not in (
        f"{FORMAT_VERSION}",
        f"{FORMAT_VERSION}.0",
    ):
        raise InputError(
            f"this release reads cases of version {FORMAT_VERSION}; upgrade tankcli",
            fields["version"].where,
        )
    if "unit" in fields and (extra := fields.get("units") or fields.get("streams")):
        raise InputError(
            "give either unit, or units and streams for a plant", extra.where, fields["unit"].where
        )
    return fields


class _Layer(NamedTuple):
    """Reads one file into a case. Where the file has a base, null removes what that gave."""

    case: Case
    findings: Findings
    layer: int
    has_base: bool

    def removes(self, node: Node) -> bool:
        return self.has_base and node.value is None

    def assign(self, entries: list[Assignment], node: Node, unit: str = "") -> None:
        with self.findings.at(node.where):
            if self.removes(node):
                _remove(entries, unit, self.layer)
            for entry in assignments(node, unit, self.layer):
                if entry.node and self.removes(entry.node):
                    is_met = _remove(entries, split_label(entry.path)[0], self.layer)
                    entry = entry._replace(node=None, is_met=is_met)
                entries.append(entry._replace(scope=unit))

    def unit(self, name: str, fields: dict[str, Node]) -> None:
        case = self.case
        for key, entries in (("specs", case.specs), ("initial", case.initial)):
            if key in fields:
                self.assign(entries, fields[key], name)
        if "free" in fields:
            _remove(case.free, name, self.layer)
            with self.findings.at(fields["free"].where):
                case.free += [
                    Assignment(join_path(name, node.text()), node.where, node, self.layer)
                    for node in fields["free"].items()
                ]
        if "unit" in fields:
            case.units.setdefault(name, UnitEntry(fields["unit"], [])).kind = fields["unit"]
        if "config" in fields:
            config = case.units[name].config if name in case.units else case.config
            self.assign(config, fields["config"])

    def remove_unit(self, name: str) -> None:
        del self.case.units[choose(name, self.case.units, "unit")]
        for entries in (self.case.specs, self.case.initial, self.case.free):
            _remove(entries, name, self.layer)

    def plant(self, units: Node) -> None:
        case = self.case
        if not 0 < len({*units.mapping(), *case.units}) <= MOST_UNITS:
            raise InputError(f"units must name from 1 to {MOST_UNITS} units", units.where)
        for name, node in units.mapping().items():
            with self.findings.at(node.where):
                if not NAME.fullmatch(name) or name.lower() in (*PLANT_WORDS, *RESERVED_KEYS):
                    raise InputError(
                        f"'{shorten(name)}' cannot name a unit; start with a letter, use letters, "
                        "digits, _ and -, and avoid the case's own keys"
                    )
                if self.removes(node):
                    self.remove_unit(name)
                    continue
                fields = (
                    {"unit": node}
                    if isinstance(node.value, str)
                    else node.fields(UNIT_KEYS, self.findings, hint=_BELONGS)
                )
                if "unit" not in fields and name not in case.units:
                    close = nearest(name, case.units) if self.has_base else None
                    raise InputError(
                        f"{name} has no kind; add one, such as 'unit: aeration_tank'"
                        + (f", or did you mean {close}?" if close else "")
                    )
                self.unit(name, fields)

    def section(self, key: str, node: Node) -> None:
        sections = self.case.sections
        if self.removes(node):
            sections.pop(key, None)
            return
        if key == "sweep":
            own = _read_sweep(node, self.findings)
        else:
            node = table_section(node) if key in TABLE_SECTIONS else node
            own = node.fields(SECTION_KEYS[key], self.findings)
        sections[key] = merged(sections.get(key, {}), own) if self.has_base else own

    def key(self, key: str, node: Node) -> None:
        case = self.case
        if key in ("name", "description") and node.value is not None:
            setattr(case, key, node.text() or getattr(case, key))
        elif key in ("streams", "report", "limits"):
            setattr(case, key, node.items())
        elif key == "units":
            self.plant(node)
        elif key == "define":
            self.assign(case.define, node)
        elif key == CONTROLLERS and (node.value or self.removes(node)):
            self.assign(case.specs, Node({CONTROLLERS: node}, node.where))
        elif key == "expect":
            case.expect = assignments(node)
        elif key == "base_only":
            node.flag()
        elif key in SECTION_KEYS:
            self.section(key, node)

    def read(self, root: Node) -> None:
        case, fields = self.case, _fields(root, self.findings)
        is_lone = "" in case.units
        if case.units and (clash := fields.get("units" if is_lone else "unit")):
            kind = "one unit" if is_lone else "a plant"
            raise InputError(f"the base is {kind}, so this case must be too", clash.where)
        case.where = (fields.get("specs") or fields.get("units") or root).where
        self.unit("", fields)
        if case.config and "" in case.units:
            # A base may hold the options, and leave the kind of unit to its cases.
            case.units[""].config[:0] = case.config
            case.config.clear()
        for key, node in fields.items():
            if self.layer == 0 or key not in NOT_INHERITED:
                with self.findings.at(node.where, key):
                    self.key(key, node)
        if self.layer == 0 and not (case.units or "units" in fields):
            self.findings.error(
                "the case has no unit; add one, such as 'unit: aeration_tank'", root.where
            )


def load_case(source: Path | str | Mapping[str, object]) -> Case:
    """Raises only where nothing further can be read. Other mistakes are left in `errors`."""
    texts: dict[str, str] = {}
    if isinstance(source, Mapping):
        root = from_python(source, Location("case"))
        case = Case("case", root.where)
    else:
        root = read_document(Path(source), texts)
        case = Case(Path(source).stem, root.where, Path(source))
    findings, chain = Findings(), with_bases(root, case.path, texts)
    case.texts = texts
    case.bases = [Path(base.where.source) for base in reversed(chain[:-1])]
    for layer, document in enumerate(chain, start=1 - len(chain)):
        _Layer(case, findings, layer, has_base=document is not chain[0]).read(document)
    case.errors = findings.errors
    return case
