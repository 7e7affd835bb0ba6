"""The commands for getting started: `new`, `describe`, `schema` and `completion`."""

from __future__ import annotations

import json
from typing import TYPE_CHECKING, Any

import click

from tankcli.cli.messages import showing_log
from tankcli.cli.options import together, units_option

if TYPE_CHECKING:
    from tankcli.describe.template import Choice

unit_options = together(
    click.option("--shape", help="For water_tank: simple, rectangular, vertical or horizontal."),
    click.option("--package", help="The property package, such as asm1, asm2d or iapws95."),
    click.option("--dynamic", is_flag=True, help="For a run in time."),
    click.option(
        "--set", "settings", multiple=True, metavar="'config.KEY=VALUE'", help="Any other option."
    ),
)


def _choice(unit: str, options: dict[str, Any]) -> Choice:
    from tankcli.case.overrides import split_setting
    from tankcli.describe.template import Choice

    settings = [split_setting(text, "--set") for text in options["settings"]]
    return Choice(unit, options["shape"], options["package"], options["dynamic"], settings)


def _complete_unit(context: click.Context, parameter: click.Parameter, start: str) -> list[str]:
    from tankcli.engine.compile.model import unit_types

    return [name for name in unit_types() if name.startswith(start)]


def _complete_case(context: click.Context, parameter: click.Parameter, start: str) -> list[str]:
    from tankcli.describe.template import PLANTS

    plants = [name for name in PLANTS if name.startswith(start)]
    return _complete_unit(context, parameter, start) + plants


@click.command()
@click.argument("unit", metavar="UNIT|PLANT", shell_complete=_complete_case)
@unit_options
@units_option
def new(unit: str, **options: Any) -> None:
    """Print a commented case that runs as it is.

    The plants are conventional, mle, a2o and bsm1. `tankcli describe` lists the units.
    """
    from tankcli.describe.template import new_case

    with showing_log():
        text = new_case(_choice(unit, options))
    click.echo(text, nl=False)


@click.command()
@click.argument(
    "subject", required=False, metavar="[UNIT|CASE|PACKAGE]", shell_complete=_complete_unit
)
@unit_options
def describe(subject: str | None, **options: Any) -> None:
    """List options, variables, units and defaults, or a package's matrix."""
    from tankcli.describe.subjects import description
    from tankcli.report.render.terminal import Page

    with showing_log():
        parts = list(description(subject, _choice(subject or "", options)))
    page = Page()
    for part in parts:
        page.part(part)


@click.command()
def schema() -> None:
    """Print a JSON Schema of case files, for editors."""
    from tankcli.describe.schema import case_schema

    click.echo(json.dumps(case_schema(), indent=1))


@click.command()
@click.argument("shell", type=click.Choice(["bash", "zsh", "fish"]))
@click.pass_context
def completion(context: click.Context, shell: str) -> None:
    """Print a script for tab completion.

    In ~/.bashrc, add: eval "$(tankcli completion bash)"
    """
    from click.shell_completion import BashComplete, FishComplete, ZshComplete

    script = {"bash": BashComplete, "zsh": ZshComplete, "fish": FishComplete}[shell]
    click.echo(script(context.find_root().command, {}, "tankcli", "_TANKCLI_COMPLETE").source())
