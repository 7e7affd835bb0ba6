"""What a cell is, told from its text alone."""

from __future__ import annotations

import re

from tankcli.case.tables.dates import is_moment

_SPREADSHEET_ERRORS = ("#n/a", "#nv", "#div/0!", "#value!", "#ref!", "#num!", "#name?", "#null!")
_HISTORIAN_STATES = (
    *("bad", "bad input", "no data", "no sample", "no result", "i/o timeout", "comm fail"),
    *("calc failed", "scan off", "shutdown", "pt created", "intf shut", "not connect"),
)
_OTHER_MARKS = ("?", "--", "---", "\u2013", "\u2014", "nan", "null", "none", "missing", "error")
_NOT_SAMPLED = ("ns", "n/s", "not sampled")
BLANKS = ("", "-", "na", "n/a", "n.a.", "#n/a")
MISSING = frozenset(
    (*BLANKS, *_OTHER_MARKS, *_NOT_SAMPLED, *_SPREADSHEET_ERRORS, *_HISTORIAN_STATES)
)
# Unlike the unit 1/d.
_NUMBERS_START = re.compile(r"(?!1/)[<+-]?[\d.]")
_NUMBER = re.compile(r"<?\s*[+\u2212-]?(?=[.,]?\d)[\d.,' ]+([eE][+-]?\d+)?")


def is_missing(cell: str) -> bool:
    return cell.lower() in MISSING


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell))


def starts_like_a_number(cell: str) -> bool:
    return bool(_NUMBERS_START.match(cell))


def is_value(cell: str) -> bool:
    return is_number(cell) or is_moment(cell)


def is_comment(text: str) -> bool:
    """Whether a line, or its first cell, opens a comment."""
    text = text.lstrip()
    return text.startswith("#") and not text[:10].lower().startswith(_SPREADSHEET_ERRORS)


def folded(label: str) -> str:
    """A heading without regard to case or spacing."""
    return "".join(label.casefold().split())
