"""`--set`, `--unset`, `--free` and `--report`, applied to a copy of a case."""

from __future__ import annotations

from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from typing import NamedTuple

from tankcli.case.document import Node, from_python, parse_document
from tankcli.case.inheritance import table_section
from tankcli.case.keys import RESERVED_KEYS, SECTION_KEYS, TABLE_SECTIONS
from tankcli.case.loader import Assignment, Case, assignments
from tankcli.case.named_files import scalars
from tankcli.case.paths import flatten, split_label, tidy_path
from tankcli.case.text import plain_spaces
from tankcli.errors import Findings, InputError, Location, choose, match_name, shorten
from tankcli.layout import join_path

# The order in which values override each other. The case file's own are layer 0.
FROM_INPUTS, UNSET, SET, SWEPT = 1, 2, 3, 4


class Overrides(NamedTuple):
    set: Sequence[tuple[str, object]] = ()
    unset: Sequence[str] = ()
    free: Sequence[str] = ()
    report: Sequence[str] = ()


def split_setting(text: str, option: str) -> tuple[str, str]:
    path, equals, value = text.partition("=")
    if not equals or not path.strip():
        raise InputError(f"expected PATH=VALUE, not '{shorten(text)}'", Location(option))
    return path.strip(), value.strip()


def value_node(value: object, where: Location) -> Node:
    """Text is one value, unless it opens a YAML list or mapping."""
    if isinstance(value, str) and value.lstrip().startswith(("{", "[")):
        value = parse_document(plain_spaces(value), where.source)
    return from_python(value if not isinstance(value, str) or value.strip() else None, where)


def _names_a_port(case: Case, word: str) -> bool:
    """A lone mixer or splitter may have a port that is called as a newer section is."""
    config = case.units[""].config if "" in case.units else []
    texts = [text for entry in config if entry.node for text in scalars(entry.node)]
    return any(word.lower() == name.strip().lower() for text in texts for name in text.split(","))


def _is_taken(case: Case, section: str) -> bool:
    """A unit or a port keeps a name that a section has had only since the first release."""
    if section in RESERVED_KEYS:
        return False
    return bool(match_name(section, case.units)) or _names_a_port(case, section)


def locate(case: Case, path: str) -> tuple[str, str, str]:
    """Which part of the case a path is in, as (section, unit, the rest of the path)."""
    parts, unit = tidy_path(plain_spaces(path)).split("."), ""
    if parts[0].lower() == "units" and len(parts) > 2:
        parts = parts[1:]
    if len(parts) > 1 and "" not in case.units and (name := match_name(parts[0], case.units)):
        unit, parts = name, parts[1:]
    sections = ("config", "specs", "initial", "free") + (() if unit else (*SECTION_KEYS, "name"))
    is_newer = parts[0].lower() == "define" or ".".join(parts).lower() == "limits"
    if is_newer and not unit and not _names_a_port(case, parts[0]):
        return parts[0].lower(), unit, ".".join(parts[1:])
    if (section := match_name(parts[0], sections)) and not _is_taken(case, section):
        return section, unit, ".".join(parts[1:])
    return "specs", unit, ".".join(parts)


def editable(case: Case) -> Case:
    edited = copy(case)
    for name in ("config", "specs", "free", "initial", "define", "errors"):
        setattr(edited, name, list(getattr(case, name)))
    edited.units = {
        name: replace(unit, config=list(unit.config)) for name, unit in case.units.items()
    }
    edited.sections = {name: dict(section) for name, section in case.sections.items()}
    return edited


def _with_entry(parent: Node | None, path: str, node: Node | None, where: Location) -> Node:
    """A copy of a mapping with one entry set or removed, as under `sweep.points`."""
    entries = dict(table_section(parent).mapping()) if parent else {}
    key, _, rest = path.partition(".")
    if rest and key.lower() == "columns":
        key = match_name(key, entries) or key
        return Node(entries | {key: _with_column(entries.get(key), rest, node, where)}, where)
    entries.pop(match_name(path, entries) or path, None)
    return Node(entries | ({path: node} if node else {}), where)


def _with_column(parent: Node | None, label: str, node: Node | None, where: Location) -> Node:
    """A column takes the place of any other for the same path, whatever its unit."""
    path = split_label(label)[0].casefold()
    columns = dict(flatten(parent)) if parent else {}
    others = {k: v for k, v in columns.items() if split_label(k)[0].casefold() != path}
    return Node(others | ({label: node} if node else {}), where)


def assign(case: Case, path: str, node: Node | None, where: Location, layer: int) -> None:
    """Set a path, or with no node remove it."""
    section, unit, rest = locate(case, path)
    if section in SECTION_KEYS:
        entries = case.sections.setdefault(section, {})
        key, _, inner = rest.partition(".")
        if inner and section in TABLE_SECTIONS and key.lower() == "columns":
            entries["columns"] = _with_column(entries.get("columns"), inner, node, where)
        elif inner and section != "sweep" and key.lower() in ("vary", "sigma"):
            key = choose(key, SECTION_KEYS[section], f"{section} key")
            entries[key] = _with_column(entries.get(key), inner, node, where)
        elif inner and (section, key.lower()) == ("sweep", "points"):
            entries["points"] = _with_entry(entries.get("points"), inner, node, where)
        elif node is None and not rest:
            del case.sections[section]
        elif node is None:
            entries.pop(choose(rest, SECTION_KEYS[section], f"{section} key"), None)
        else:
            node = table_section(node) if section in TABLE_SECTIONS and not rest else node
            for key, value in {rest: node}.items() if rest else node.mapping().items():
                entries[choose(key, SECTION_KEYS[section], f"{section} key")] = value
    elif section == "name" and node:
        case.name = node.text()
    elif section == "limits":
        case.limits = node.items() if node else []
    elif section == "free":
        freed = (
            [Assignment(join_path(unit, n.text()), where, n, layer) for n in node.items()]
            if node
            else []
        )
        case.free = [*case.free, *freed] if node else []
    else:
        if section == "config":
            entries_of = case.units[unit].config if unit in case.units else case.config
        elif section == "define" and layer != SWEPT:
            entries_of = case.define
        else:
            entries_of, rest = (
                case.initial if section == "initial" else case.specs,
                join_path(unit, rest),
            )
        if node is None:
            entries_of.append(Assignment(rest, where, None, layer))
        else:
            entries_of += assignments(Node({rest: node}, where) if rest else node, layer=layer)


def with_overrides(case: Case, overrides: Overrides) -> Case:
    edited, findings = editable(case), Findings()
    for path in overrides.unset:
        with findings.at(where := Location("--unset", text=path)):
            assign(edited, path, None, where, UNSET)
    for path in overrides.free:
        with findings.at(where := Location("--free", text=path)):
            assign(edited, "free", from_python(path, where), where, UNSET)
    for path, value in overrides.set:
        with findings.at(where := Location("--set", text=f"{path}={value}")):
            assign(edited, path, value_node(value, where), where, SET)
    if overrides.report:
        edited.report = [
            from_python(text, Location("--report", text=text)) for text in overrides.report
        ]
    edited.changes += (
        *(f"--unset {path}" for path in overrides.unset),
        *(f"--free {path}" for path in overrides.free),
        *(f"--set {path}={value}" for path, value in overrides.set),
    )
    edited.errors += findings.errors
    return edited
