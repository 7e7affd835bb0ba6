"""The one place where a user's file becomes text."""

from __future__ import annotations

import codecs
import re
from pathlib import Path

from tankcli.errors import InputError, Location

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_BINARY = re.compile(r"[\x00-\x08\x0e-\x1f\x7f-\x84\x86-\x9f]")
_ODD_SPACE = re.compile("[\u00a0\u2000-\u200a\u202f\u3000]")
_INVISIBLE = re.compile("[\u200b\u2060\ufeff]")
_LINE_END = re.compile("\r+\n|[\r\x85\u2028\u2029]")


def _encodings(data: bytes) -> list[str]:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return [encoding]
    head = data[:200]
    if head[1::2].count(0) > len(head) / 3:
        return ["utf-16-le"]
    if head[::2].count(0) > len(head) / 3:
        return ["utf-16-be"]
    return ["utf-8", "cp1252"]


def plain_spaces(text: str) -> str:
    return _INVISIBLE.sub("", _ODD_SPACE.sub(" ", text))


def read_text(path: Path, most_bytes: int) -> str:
    """Decode a file as its editor meant it, with plain spaces and line ends."""
    where = Location(str(path))
    try:
        with path.open("rb") as file:
            data = file.read(most_bytes + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"cannot read the file: {reason}", where) from error
    if len(data) > most_bytes:
        raise InputError(f"the file is larger than the limit of {most_bytes >> 20} MiB", where)
    where = Location(str(path), 1)
    for encoding in _encodings(data):
        try:
            text = data.decode(encoding).rstrip("\x1a")
        except UnicodeDecodeError:
            continue
        if _BINARY.search(text):
            break
        text = plain_spaces(_LINE_END.sub("\n", text))
        if not text.strip():
            raise InputError("the file is empty", where)
        return text
    raise InputError("this is a binary file, not text; save it as plain text (UTF-8)", where)
