"""Input errors and warnings that point at the user's line."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")
_EXCERPT_WIDTH = 100
_MOST_ERRORS = 40


def printable(text: str) -> str:
    """Spell out control characters, so that a user's text cannot steer a terminal."""
    return _CONTROL.sub(lambda match: ascii(match.group())[1:-1], text)


def shorten(text: str, width: int = 60) -> str:
    return text if len(text) <= width else text[: width - 3] + "..."


def join_words(words: Iterable[str], last: str = "and", most: int = 12) -> str:
    """Write a list as prose: 'a, b and c'."""
    items = list(words)
    if len(items) > most:
        items = [*items[: most - 1], f"{len(items) - most + 1} more"]
    if len(items) < 2:
        return "".join(items)
    return f"{', '.join(items[:-1])} {last} {items[-1]}"


def count_of(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def nearest(word: str, choices: Iterable[str], cutoff: float = 0.6) -> str | None:
    import difflib

    by_fold = {choice.casefold(): choice for choice in choices}
    close = difflib.get_close_matches(word[:200].casefold(), by_fold, n=1, cutoff=cutoff)
    return by_fold[close[0]] if close else None


def match_name(word: str, choices: Iterable[str]) -> str | None:
    """The choice that `word` spells, in any letter case if only one can be meant."""
    matches = [choice for choice in choices if choice.casefold() == word.casefold()]
    if word in matches:
        return word
    return matches[0] if len(matches) == 1 else None


def choose(
    word: str, choices: Iterable[str], what: str, where: Location | None = None, hint: str = ""
) -> str:
    """Like `match_name`, but a miss is an input error with the nearest spelling."""
    names = list(choices)
    if (name := match_name(word, names)) is not None:
        return name
    close = nearest(word, names)
    advice = f"did you mean {close}?" if close else hint or f"use {join_words(names, 'or', 20)}"
    raise InputError(f"unknown {what} '{shorten(word)}'" + (f"; {advice}" if names else ""), where)


@dataclass(frozen=True)
class Location:
    """A place in a file (line and column count from 1), or a command-line option."""

    source: str
    line: int = 0
    column: int = 0
    text: str = ""

    def __str__(self) -> str:
        return f"{self.source}:{self.line}" if self.line else self.source

    def excerpt(self) -> list[str]:
        if not self.text:
            return []
        start = max(0, self.column - _EXCERPT_WIDTH * 2 // 3)
        shown = self.text[start : start + _EXCERPT_WIDTH].replace("\t", " ").rstrip()
        gutter = f"  {self.line or ''} | "
        lines = [gutter + shown]
        if self.column:
            lines.append(" " * (len(gutter) - 2) + "| " + " " * (self.column - 1 - start) + "^")
        return lines


@dataclass(frozen=True)
class Diagnostic:
    """One thing to change, with the places that it concerns."""

    message: str
    places: tuple[Location, ...] = ()

    def summary(self) -> str:
        return printable(f"{self.places[0]}: {self.message}" if self.places else self.message)

    def __str__(self) -> str:
        lines = [self.summary()]
        for place in self.places:
            if place.source != self.places[0].source:
                lines.append(f"  and {place}")
            lines += place.excerpt()
        return printable("\n".join(lines))


class InputError(ValueError):
    """Bad input. `diagnostics` holds every mistake that was found."""

    def __init__(self, message: str | Iterable[Diagnostic], *places: Location | None) -> None:
        if isinstance(message, str):
            message = [Diagnostic(message, tuple(place for place in places if place))]
        self.diagnostics = list(message)
        super().__init__(self.diagnostics)

    def __str__(self) -> str:
        return "\n".join(map(str, self.diagnostics))

    def placed(self, place: Location, subject: str = "") -> InputError:
        """The same error, with this place and subject on whatever has no place of its own."""
        lead = f"{subject}: " if subject else ""
        return InputError(
            found if found.places else Diagnostic(lead + found.message, (place,))
            for found in self.diagnostics
        )

    def summary(self) -> str:
        return "; ".join(diagnostic.summary() for diagnostic in self.diagnostics)


class UnitConfigError(Exception):
    """Options that a unit's model refuses, as (message, unit name). The case knows the line."""


class DeclarationError(Exception):
    """A mistake in the code of a unit, which would otherwise give wrong numbers silently."""


@dataclass
class Findings:
    """Gathers independent mistakes, so that the user sees them all at once."""

    errors: list[Diagnostic] = field(default_factory=list)
    warnings: list[Diagnostic] = field(default_factory=list)
    notes: list[Diagnostic] = field(default_factory=list)

    @property
    def is_full(self) -> bool:
        """Enough has been found: nobody reads further, and each suggestion takes time."""
        return len(self.errors) >= _MOST_ERRORS

    def error(self, message: str, *places: Location) -> None:
        self.errors.append(Diagnostic(message, places))

    def warn(self, message: str, *places: Location) -> None:
        self.warnings.append(Diagnostic(message, places))

    def note(self, message: str, *places: Location) -> None:
        """Worth knowing, though nothing is wrong. It never fails a strict run."""
        self.notes.append(Diagnostic(message, places))

    @contextmanager
    def at(self, place: Location, subject: str = "") -> Iterator[None]:
        """Record an input error and go on."""
        try:
            yield
        except InputError as error:
            self.errors += error.placed(place, subject).diagnostics

    def raise_errors(self) -> None:
        if self.errors:
            unique = list(dict.fromkeys(self.errors))[:_MOST_ERRORS]
            unique.sort(key=lambda error: error.places[0].line if error.places else 0)
            raise InputError(
                unique + [Diagnostic("stopped here; there may be more")] * self.is_full
            )
