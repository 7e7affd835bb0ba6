"""The command line. Commands import what they need when they run, so `--help` stays quick."""

from __future__ import annotations

import gc
import os
import sys
from contextlib import suppress

import click

from tankcli import __version__
from tankcli.cli import learn, run, sweep, test
from tankcli.cli.messages import complain
from tankcli.errors import InputError

INTERRUPTED, BROKEN_PIPE, INTERNAL_ERROR = 130, 141, 70


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(__version__, prog_name="tankcli")
def command() -> None:
    """Simulate tanks and water-treatment units from short YAML cases.

    \b
    To start:  tankcli new aeration_tank > case.yaml
               tankcli run case.yaml

    Exit codes: 0 fine, 1 regression mismatch, 2 bad input, 3 no valid solution.
    """


for each in (
    run.run,
    run.check,
    sweep.sweep,
    test.test,
    learn.new,
    learn.describe,
    learn.schema,
    learn.completion,
):
    command.add_command(each)


def dispatch(arguments: list[str]) -> int:
    """Run a command and return its exit code. No exception leaves it as a traceback."""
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
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:
        return BROKEN_PIPE
    except OSError as error:
        complain("error", str(error))
        return 2
    except Exception as error:
        if os.environ.get("TANKCLI_DEBUG"):
            raise
        complain(
            "error",
            f"a fault in tankcli: {error!r}; set TANKCLI_DEBUG=1 for the traceback, "
            "and please report it",
        )
        return INTERNAL_ERROR


def main() -> None:
    if "_TANKCLI_COMPLETE" in os.environ:
        command.main(prog_name="tankcli")
    # The matrices are small, and a sweep uses the cores through processes.
    for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    # Imports and model building make many objects and little garbage.
    gc.set_threshold(200_000)
    for stream in (sys.stdout, sys.stderr):
        with suppress(AttributeError):
            stream.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    code = dispatch(sys.argv[1:])
    with suppress(OSError):
        sys.stderr.flush()
    # Tearing down the symbolic graphs and IDAES would take longer than most runs.
    os._exit(code)
