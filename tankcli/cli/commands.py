"""The commands, and their exit codes. Each imports what it needs as it runs: `--help` is quick."""

from __future__ import annotations

import os
import sys
from importlib import import_module

import click

from tankcli import __version__
from tankcli.cli.messages import complain
from tankcli.errors import DeclarationError, InputError

BROKEN_PIPE, INTERNAL_ERROR = 141, 70

# Each command, and the module that has it.
_HOMES = {
    **{name: name for name in ("run", "sweep", "optimize", "fit", "sensitivity", "test")},
    **dict.fromkeys(("new", "describe", "schema", "completion"), "learn"),
    "check": "run",
}


class _Commands(click.Group):
    """Loads only the command that is asked for. A slip loads all, for Click to suggest one."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted(_HOMES)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        for name in [cmd_name] if cmd_name in _HOMES else _HOMES:
            self.add_command(getattr(import_module(f"tankcli.cli.{_HOMES[name]}"), name))
        return super().get_command(ctx, cmd_name)


@click.group(
    cls=_Commands,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, prog_name="tankcli")
def command() -> None:
    """Simulate tanks and water-treatment units from short YAML cases.

    \b
    To start:  tankcli new aeration_tank > case.yaml
               tankcli run case.yaml

    Exit codes: 0 fine, 1 regression mismatch, 2 bad input, 3 no valid solution.
    """


def exit_code_of(arguments: list[str]) -> int:
    try:
        try:
            with command.make_context("tankcli", arguments) as context:
                return command.invoke(context) or 0
        finally:
            sys.stdout.flush()
    except click.exceptions.Exit as done:
        return done.exit_code
    except click.ClickException as error:
        error.show()
        return error.exit_code
    except InputError as error:
        for diagnostic in error.diagnostics:
            complain("error", str(diagnostic))
        return 2
    except BrokenPipeError:
        return BROKEN_PIPE
    except OSError as error:
        complain("error", str(error))
        return 2
    except Exception as error:
        if os.environ.get("TANKCLI_DEBUG"):
            raise
        if isinstance(error, DeclarationError):
            complain("error", f"in the code of a unit: {error}")
            return INTERNAL_ERROR
        complain(
            "error",
            f"a fault in tankcli: {error!r}; set TANKCLI_DEBUG=1 for the traceback, "
            "and please report it",
        )
        return INTERNAL_ERROR
