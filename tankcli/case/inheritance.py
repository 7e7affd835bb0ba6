"""`extends`: the chain of a case's bases, and how one file's sections are laid over another's."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path

from tankcli.case.document import Node, read_document
from tankcli.case.paths import flatten, split_label
from tankcli.errors import InputError, match_name

MOST_BASES = 8
# Mappings whose keys are paths, which may be nested in one file and dotted in another.
_BY_PATH = ("vary", "columns", "sigma")


def named_file(node: Node) -> Path:
    """Relative to the file that names it, unless it came from the command line or from Python."""
    path = Path(node.text().replace("\\", "/"))
    return Path(node.where.source).parent / path if node.where.line else path


def _base_of(root: Node) -> Node | None:
    entries = root.value if isinstance(root.value, dict) else {}
    key = match_name("extends", entries)
    return entries[key] if key and entries[key].value is not None else None


def with_bases(root: Node, path: Path | None, texts: dict[str, str] | None = None) -> list[Node]:
    """The documents that make up a case, from its furthest base to its own."""
    chain, seen = [root], [path] if path else []
    while node := _base_of(chain[0]):
        base = named_file(node)
        if not os.path.isfile(base):
            raise InputError(f"extends: the file {base} does not exist", node.where)
        # Behind a linked folder, .. leads elsewhere than it seems to.
        tidy = Path(os.path.normpath(base))
        if os.path.realpath(tidy.parent) == os.path.realpath(base.parent):
            base = tidy
        if any(map(base.samefile, seen)):
            circle = " extends ".join(each.name for each in (*seen, base))
            raise InputError(f"extends goes round in a cycle: {circle}; remove one", node.where)
        if len(chain) > MOST_BASES:
            raise InputError(f"extends goes over the limit of {MOST_BASES} bases deep", node.where)
        seen.append(base)
        chain.insert(0, read_document(base, texts))
    return chain


def table_section(node: Node) -> Node:
    """A file's name, or a list of them, is short for the key `file`."""
    is_short = isinstance(node.value, str | list)
    return Node({"file": node}, node.where) if is_short else node


def _entries(key: str, node: Node) -> dict[str, Node] | None:
    node = table_section(node) if key.lower() == "points" else node
    if not isinstance(node.value, dict):
        return None
    return dict(flatten(node)) if key.lower() in _BY_PATH else node.value


def merged(base: Mapping[str, Node], own: Mapping[str, Node]) -> dict[str, Node]:
    """Mappings merge, a list or a value replaces, and null removes. A label's unit may differ."""

    def name(key: str) -> str:
        return split_label(key)[0].casefold()

    result = dict(base)
    for key, node in own.items():
        same = next((each for each in base if name(each) == name(key) and each in result), None)
        if node.value is None:
            result = {
                each: value
                for each, value in result.items()
                if not f"{name(each)}.".startswith(f"{name(key)}.")
            }
        elif same is None:
            result[key] = node
        else:
            under, over = _entries(key, result[same]), _entries(key, node)
            if under is not None and over is not None:
                node = Node(merged(under, over), node.where)
            result = {key if each == same else each: value for each, value in result.items()}
            result[key] = node
    return result
