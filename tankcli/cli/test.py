"""`tankcli test`."""

from __future__ import annotations

import textwrap
from pathlib import Path
from typing import TYPE_CHECKING

import click

from tankcli.cli.messages import before_output, complain
from tankcli.cli.options import (
    PATH,
    WHAT_A_CASE_IS,
    refuse_to_replace,
    spare_inputs,
    verbose_option,
)
from tankcli.errors import InputError, count_of, printable

if TYPE_CHECKING:
    from tankcli.verdict import Verdict

_MOST_NOTES = 15


def _show(verdict: Verdict) -> Verdict:
    from tankcli.study.regression.corrections import HINT

    before_output()
    for warning in verdict.warnings:
        complain("warning", warning)
    word = "FAIL" if verdict.exit_code else "updated" if verdict.is_updated else "pass"
    count = "" if verdict.notes else f" ({count_of(verdict.compared, 'value')})"
    click.echo(printable(f"{word:7} {verdict.path}{count}"))
    hints = [text for text in verdict.notes if text.startswith(HINT)]
    notes = [text for text in verdict.notes if text not in hints]
    if len(notes) > _MOST_NOTES:
        notes[_MOST_NOTES:] = [f"and {len(notes) - _MOST_NOTES} more"]
    for text in notes + hints:
        # Bad input is an error like any other; a mismatch is this command's result.
        click.echo(printable(textwrap.indent(text, " " * 8)), err=verdict.exit_code == 2)
    return verdict


@click.command()
@click.argument("cases", nargs=-1, required=True, type=PATH, metavar="DIR|CASE...")
@click.option(
    "--update", is_flag=True, help="Record the results in NAME.expected.csv beside each case."
)
@click.option("--junit", type=PATH, metavar="FILE", help="Write a JUnit report for CI.")
@verbose_option
def test(cases: tuple[Path, ...], update: bool, junit: Path | None, verbose: bool) -> int:
    """Compare cases with their expect blocks and expected files."""
    from tankcli.case.discovery import expected_file, find_cases, is_base_only
    from tankcli.files import require_writable, write_text
    from tankcli.report.junit import junit_xml
    from tankcli.study.regression.runner import check_case, orphans
    from tankcli.verdict import Verdict

    paths, barren = find_cases(cases)
    # A shell's *.yaml names the bases too.
    bases = list(filter(is_base_only, paths))
    if bases and bases == paths and not barren:
        raise InputError(f"{bases[0]} is base_only; test the cases that extend it")
    strays = list(orphans([path for path in cases if path.is_dir()], paths))
    if junit:
        require_writable(junit)
        spare_inputs(junit, paths, {})
        refuse_to_replace(junit, [stray.path for stray in strays])
        if update and junit.resolve() in [expected_file(path).resolve() for path in paths]:
            raise InputError(f"--update is to write {junit}; give --junit another file")
    verdicts = [_show(check_case(path, update)) for path in paths if path not in bases]
    verdicts += map(_show, strays)
    verdicts += [
        _show(Verdict(str(folder), folder, 2, [f"no cases in {folder}; {WHAT_A_CASE_IS}"]))
        for folder in barren
    ]
    failed, updated = sum(bool(v.exit_code) for v in verdicts), sum(v.is_updated for v in verdicts)
    click.echo(
        f"{len(verdicts) - failed} passed, {failed} failed" + f", {updated} updated" * update
    )
    if junit:
        write_text(junit, junit_xml(verdicts))
    return max(verdict.exit_code for verdict in verdicts)
