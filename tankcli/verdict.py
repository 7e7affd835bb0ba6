"""What a regression test gives."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path


@dataclass
class Verdict:
    """The outcome of one regression test. `notes` say what failed, or what was updated."""

    name: str
    path: Path
    exit_code: int = 0
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    compared: int = 0
    is_updated: bool = False
    seconds: float = 0.0

    def fail(self, note: str, exit_code: int = 1) -> None:
        self.notes.append(note)
        self.exit_code = max(self.exit_code, exit_code)
