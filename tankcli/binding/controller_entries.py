"""What a case says of each controller.

The loader puts the `controllers` section among the specs, so that its numbers are set, swept,
scheduled and inherited like any other. This takes out what is not a number.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field

from tankcli.binding.names import Names
from tankcli.case.keys import CONTROLLER_KEYS, CONTROLLERS, SWITCH_KEYS
from tankcli.case.loader import NAME, Assignment, Case
from tankcli.errors import Findings, InputError, Location, choose, join_words, match_name, shorten

LOW, HIGH = "range.low", "range.high"
_WIRING = ("measure", "move")
_EXAMPLE = "oxygen: {measure: outlet.S_O, move: KLa, set_point: 2 mg/L}"


@dataclass
class ControllerEntry:
    name: str
    where: Location
    # The last that was given for each key. A range is two keys.
    given: dict[str, Assignment] = field(default_factory=dict)

    def path(self, key: str = "") -> str:
        return f"{CONTROLLERS}.{self.name}.{key}".removesuffix(".")

    @property
    def is_switch(self) -> bool:
        return not self.given.keys().isdisjoint(SWITCH_KEYS)

    def require(self, *keys: str) -> None:
        if missing := [key for key in keys if key not in self.given]:
            raise InputError(f"it needs {join_words(missing)}")


def _range_ends(entry: Assignment) -> Iterator[tuple[str, Assignment]]:
    ends = entry.node.items() if entry.node and isinstance(entry.node.value, list) else []
    if len(ends) != 2:
        raise InputError(f"{entry.path}: give [low, high], as in [0 1/d, 360 1/d]")
    for key, node in zip((LOW, HIGH), ends, strict=True):
        yield key, entry._replace(node=node, where=node.where)


class _Reader:
    def __init__(self) -> None:
        self.entries: dict[str, ControllerEntry] = {}
        self.numbers: list[Assignment] = []

    def remove(self, entry: Assignment, name: str, key: str) -> None:
        prefix = f"{entry.path}.".casefold()
        self.numbers = [n for n in self.numbers if not f"{n.path}.".casefold().startswith(prefix)]
        found = False
        for each in [each for each in self.entries.values() if name in ("", each.name)]:
            gone = [own for own in each.given if f"{own}.".startswith(f"{key}.") or not key]
            found |= bool(gone)
            each.given = {own: given for own, given in each.given.items() if own not in gone}
            if not each.given:
                del self.entries[each.name]
        if not (found or entry.is_met):
            raise InputError(f"the case has no {shorten(entry.path)}, so it cannot be removed")

    def read(self, entry: Assignment) -> None:
        name, _, key = entry.path.partition(".")[2].partition(".")
        name = match_name(name, self.entries) or name
        if entry.node is None:
            self.remove(entry, name, key.lower())
            return
        if not key:
            raise InputError(f"give each controller a name and its keys, as in '{_EXAMPLE}'")
        if not NAME.fullmatch(name):
            raise InputError(
                f"'{shorten(name)}' cannot name a controller; start with a letter, and use "
                "letters, digits, _ and -"
            )
        controller = self.entries.setdefault(name, ControllerEntry(name, entry.where))
        key = match_name(key, (LOW, HIGH)) or choose(key, CONTROLLER_KEYS, "controller key")
        for own, each in _range_ends(entry) if key == "range" else [(key, entry)]:
            controller.given[own] = each._replace(path=controller.path(own))
            if own not in _WIRING:
                self.numbers.append(controller.given[own])


def split_controllers(
    case: Case, bare: Names, findings: Findings
) -> tuple[list[ControllerEntry], list[Assignment]]:
    """The controllers, and the specs with nothing left of them but their numbers."""
    own = [each for each in case.specs if each.path.lower().partition(".")[0] == CONTROLLERS]
    if not own or bare.matching(CONTROLLERS) or any(d.path == CONTROLLERS for d in case.define):
        # A unit, a port or a constant has that name.
        if wired := next((each for each in own if each.path.endswith(".measure")), None):
            findings.error("something else is named controllers; rename it", wired.where)
        return [], case.specs
    reader = _Reader()
    for entry in sorted(own, key=lambda entry: entry.layer):
        with findings.at(entry.where):
            reader.read(entry)
    others = [each for each in case.specs if each.path.lower().partition(".")[0] != CONTROLLERS]
    return list(reader.entries.values()), others + reader.numbers
