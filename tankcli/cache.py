"""A disk cache of JSON entries. A missing, corrupt or unwritable entry only costs time."""

from __future__ import annotations

import hashlib
import json
import os
import re
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from tankcli.files import replacing

_LIBRARIES = {"casadi": "casadi", "pyomo": "pyomo", "idaes": "idaes_pse", "pint": "pint"}

# Folders that have no part in what is compiled, and that every run is spared reading.
_AFTER_SOLVING = ("cli", "describe", "interop", "report", "study")
# An entry goes once it has been unused for so long, or sooner if all together are too large.
MOST_DAYS_UNUSED = 30
MOST_BYTES = 500_000_000
# The folder may be one of the user's own, so nothing else in it is touched.
_OWN_FILE = r"[a-z]+-[0-9a-f]{32}\.(json|so|dll)|\.[0-9a-f]{12}\.tmp"


def folder() -> Path:
    if override := os.environ.get("TANKCLI_CACHE_DIR"):
        return Path(override)
    from platformdirs import user_cache_path

    return user_cache_path("tankcli")


def digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:32]


@cache
def _installed(site: Path) -> list[str]:
    return [name for name in os.listdir(site) if "-" in name]


def _library_version(module: str, distribution: str) -> str:
    # Reading the folder's name is 30 ms quicker than importing importlib.metadata.
    spec = find_spec(module)
    if not (spec and spec.origin):
        return ""
    site = Path(spec.origin).parent.parent
    if names := [name for name in _installed(site) if name.lower().startswith(distribution + "-")]:
        return str(sorted(names))
    from importlib.metadata import version

    return version(distribution)


@cache
def source_digest(skipped: tuple[str, ...] = ()) -> str:
    """A digest of this package's sources, which is the same on every operating system."""
    sources = hashlib.sha256()
    for folder, inner, names in os.walk(Path(__file__).parent):
        inner[:] = sorted(name for name in inner if name not in ("__pycache__", *skipped))
        for name in sorted(name for name in names if name.endswith((".py", ".yaml", ".c"))):
            with open(os.path.join(folder, name), "rb", buffering=0) as source:
                sources.update(source.read().replace(b"\r\n", b"\n"))
    return sources.hexdigest()


@cache
def code_version() -> str:
    """A digest of the sources and the libraries that shape the equations."""
    libraries = [_library_version(*item) for item in _LIBRARIES.items()]
    return digest(source_digest(_AFTER_SOLVING), libraries)


def _entry(kind: str, key: object) -> Path:
    return folder() / f"{kind}-{digest(code_version(), key)}.json"


def _checksum(path: Path, body: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + body).hexdigest().encode()


def mark_used(path: Path) -> None:
    with suppress(OSError):
        os.utime(path)


def prune(place: Path) -> None:
    """Removes the entries that were used longest ago."""
    entries = []
    for name in filter(re.compile(_OWN_FILE).fullmatch, os.listdir(place)):
        with suppress(OSError):
            facts = os.stat(place / name)
            entries.append((facts.st_mtime, facts.st_size, name))
    oldest, total = time.time() - MOST_DAYS_UNUSED * 86400, 0
    for used, size, name in sorted(entries, reverse=True):
        total += size
        if used < oldest or total > MOST_BYTES:
            with suppress(OSError):
                os.unlink(place / name)


# Only a process that adds to the cache pays for this, and only once.
_prune_once = cache(prune)


def load(kind: str, key: object) -> Any | None:
    path = _entry(kind, key)
    try:
        checksum, _, body = path.read_bytes().partition(b"\n")
    except OSError:
        return None
    mark_used(path)
    return json.loads(body) if checksum == _checksum(path, body) else None


def store(kind: str, key: object, value: Any) -> None:
    path = _entry(kind, key)
    body = json.dumps(value, separators=(",", ":")).encode()
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        _prune_once(path.parent)
        with replacing(path) as scratch:
            scratch.write_bytes(_checksum(path, body) + b"\n" + body)


def remembered(kind: str, key: object, build: Callable[[], Any]) -> Any:
    """The stored value, or else `build()`'s. Either way it has been through JSON."""
    value = load(kind, key)
    if value is None:
        value = json.loads(json.dumps(build()))
        store(kind, key, value)
    return value
