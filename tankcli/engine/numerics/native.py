"""Compiles C to a shared library, where there is a C compiler, and keeps the result.

The generated C holds numbers and CasADi's own names, and none of the user's text.
"""

from __future__ import annotations

import ctypes
import hashlib
import os
import platform
import shlex
import shutil
import sys
from collections.abc import Callable
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

from tankcli import cache as disk
from tankcli.engine.trace import log, traced
from tankcli.files import replacing

# -O2 takes twice as long to compile, and gains a tenth.
_FLAGS = ("-O1", "-shared", *(() if os.name == "nt" else ("-fPIC",)))
_SUFFIX = ".dll" if os.name == "nt" else ".so"
# Zig builds its own C library at first use.
_MOST_SECONDS = 300


def compiler() -> list[str]:
    """The command that compiles C, or nothing. TANKCLI_CC names one, or `none`."""
    if chosen := os.environ.get("TANKCLI_CC"):
        return [] if chosen.lower() == "none" else shlex.split(chosen, posix=os.name != "nt")
    if find_spec("ziglang"):
        return [sys.executable, "-m", "ziglang", "cc"]
    return list(filter(None, map(shutil.which, ("cc", "gcc", "clang"))))[:1]


def _checksum(library: Path) -> str:
    return hashlib.sha256(library.read_bytes()).hexdigest()


def _build(source: str, command: list[str], folder: Path) -> Path | None:
    import subprocess

    (folder / "model.c").write_text(source, encoding="utf-8")
    library = folder / f"model{_SUFFIX}"
    progress = "compiling the equations to native code; this happens once for each plant"
    try:
        with traced(f"compiling with {shlex.join(command)}", progress):
            subprocess.run(
                [*command, *_FLAGS, "model.c", "-o", library.name, "-lm"],
                cwd=folder,
                check=True,
                capture_output=True,
                timeout=_MOST_SECONDS,
            )
    except (OSError, subprocess.SubprocessError) as error:
        log.debug("the C compiler failed: %s", error)
        return None
    return library


def _load(library: Path) -> ctypes.CDLL | None:
    try:
        return ctypes.CDLL(str(library.absolute()))
    except OSError as error:
        log.debug("the native code could not be loaded: %s", error)
        return None


def compiled(identity: str, source: Callable[[], str]) -> ctypes.CDLL | None:
    """The library, or None if it cannot be had. `identity` is whatever decides the source."""
    if not (command := compiler()):
        log.debug("there is no C compiler")
        return None
    key = disk.digest(identity, command, sys.platform, platform.machine(), disk.code_version())
    kept = disk.folder() / f"native-{key}{_SUFFIX}"
    with suppress(OSError):
        if _checksum(kept) == disk.load("native", key):
            disk.mark_used(kept)
            return _load(kept)
    from tempfile import TemporaryDirectory

    # Windows cannot delete a library that is in use.
    with TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        if (library := _build(source(), command, Path(scratch))) is None:
            return None
        disk.store("native", key, _checksum(library))
        with suppress(OSError), replacing(kept) as copy:
            shutil.copyfile(library, copy)
        return _load(library)
