"""Solves a chunk of a sweep's points, in whichever process it is sent to."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from tankcli.binding.problem import Problem
from tankcli.binding.solving import input_of, inputs_of, limits_met, solve_for, solver_of
from tankcli.binding.values import is_out_of_range, range_complaint
from tankcli.engine.arrays import Indices
from tankcli.errors import Diagnostic
from tankcli.results import Column
from tankcli.rows import Factor, Rows
from tankcli.status import Status
from tankcli.study.cautions import Remark, remarks_at_rest, remarks_in_time, watched
from tankcli.study.sweep.design import Design
from tankcli.variable import Variable

# When each run of a case with `time.stop_when` ended.
_STOP_TIME = Column(-1, Variable("time", "s"), "s")


@dataclass
class Job:
    name: str
    factors: list[Factor]
    # The varied options, and for each of their combinations a problem or why there is none.
    settings: list[str]
    variants: dict[tuple[str, ...], Problem | str]
    # Whether a warning makes its point invalid.
    strict: bool = False

    @property
    def problems(self) -> list[Problem]:
        return [variant for variant in self.variants.values() if isinstance(variant, Problem)]

    @property
    def has_limits(self) -> bool:
        return any(problem.limits for problem in self.problems)

    @cached_property
    def columns(self) -> list[Column]:
        """Unless chosen, whatever is solved for."""
        varied = {factor.label for factor in self.factors}
        columns = {
            column.label: column
            for problem in self.problems
            for column in problem.columns
            if column.label not in varied
            and (problem.is_selected or problem.is_result(column.index))
        }
        if any(problem.timing and problem.timing.stop_when for problem in self.problems):
            columns = {_STOP_TIME.label: _STOP_TIME.for_files, **columns}
        if any(problem.is_selected for problem in self.problems):
            return list(columns.values())
        return sorted(columns.values(), key=lambda column: column.variable.guidance.edition)

    def chunk_size(self) -> int:
        """Also compiles what is needed, so that workers find it ready."""
        return min(solver_of(problem).prepare() for problem in self.problems)

    def solve(self, first: int, points: list[Any]) -> Rows:
        count = len(points[0])
        rows = Rows(
            first,
            points,
            [Status.OK] * count,
            [""] * count,
            np.full((len(self.columns), count), np.nan),
            limits_met=[False] * count if self.has_limits else [],
        )
        groups: dict[tuple[str, ...], Any] = {(): np.arange(count)}
        if self.settings:
            by_setting = {f.setting: values for f, values in zip(self.factors, points, strict=True)}
            groups = defaultdict(list)
            for n, key in enumerate(
                zip(*(by_setting[setting] for setting in self.settings), strict=True)
            ):
                groups[key].append(n)
        for key, members in groups.items():
            if isinstance(variant := self.variants[key], str):
                for n in members:
                    rows.mark(n, Status.INVALID, variant)
            else:
                self._solve_variant(variant, np.asarray(members), rows)
        rows.results[:, [status != Status.OK for status in rows.statuses]] = np.nan
        if self.has_limits:
            pairs = zip(rows.limits_met, rows.statuses, strict=True)
            rows.limits_met = [is_met and status == Status.OK for is_met, status in pairs]
        return rows

    def _solve_variant(self, problem: Problem, members: Indices, rows: Rows) -> None:
        catalogue = problem.catalogue
        numeric = [
            (f, f.column.variable, v)
            for f, v in zip(self.factors, rows.points, strict=True)
            if f.column
        ]
        for _, variable, values in numeric:
            bad = is_out_of_range(variable, values[members])
            for n in members[bad].tolist():
                reason = (
                    "its value is missing"
                    if np.isnan(values[n])
                    else range_complaint(variable, values[n])
                )
                rows.mark(n, Status.INVALID, f"{variable.path}: {reason}")
            members = members[~bad]
        if not len(members):
            return
        varied = {
            input_of(problem, catalogue.spellings[variable.path], factor.is_initial): values[
                members
            ]
            for factor, variable, values in numeric
        }
        own = {column.label: column for column in problem.columns}
        columns = {row: own[c.label] for row, c in enumerate(self.columns) if c.label in own}
        inputs = inputs_of(problem, len(members), varied)
        outcomes = solve_for(problem, inputs, columns.values(), watched(problem))
        for row, column in columns.items():
            rows.results[row, members] = column.convert(outcomes.of(column.index, column.key))
        if self.columns and self.columns[0].variable == _STOP_TIME.variable:
            ends = [run.times[-1] if len(run.times) else np.nan for run in outcomes.runs]
            rows.results[0, members] = self.columns[0].convert(np.array(ends))
        if self.has_limits:
            for n, is_met in zip(
                members.tolist(), limits_met(problem, outcomes).tolist(), strict=True
            ):
                rows.limits_met[n] = is_met
        for n, status, message in zip(
            members.tolist(), outcomes.statuses, outcomes.messages, strict=True
        ):
            rows.statuses[n], rows.messages[n] = status, message
        if problem.timing is None:
            self._add_remarks(rows, members, remarks_at_rest(problem, outcomes.values))
        for k, run in enumerate(outcomes.runs):
            for text in run.notes:
                self._warn(rows, [int(members[k])], text)
            if run.status == Status.OK:
                self._add_remarks(rows, members[k : k + 1], remarks_in_time(problem, run))
        if problem.limits:
            are_ok = np.array([rows.statuses[n] == Status.OK for n in members.tolist()])
            for text, limit in {limit.text: limit for limit in problem.limits}.items():
                are_met = limit.is_met_by(outcomes.of(limit.judged.index, limit.judged.key))
                rows.meeting[text] += int(np.count_nonzero(are_met & are_ok))

    def _add_remarks(self, rows: Rows, members: Indices, remarks: list[Remark]) -> None:
        statuses, ok = rows.statuses, Status.OK
        for remark in remarks:
            solved = [n for n in members[remark.points].tolist() if statuses[n] == ok]
            if remark.is_warning:
                self._warn(rows, solved, remark.text)
            else:
                rows.notes += [(rows.first + n, remark.text) for n in solved]

    def _warn(self, rows: Rows, points: list[int], text: str) -> None:
        for n in points:
            if self.strict:
                rows.mark(n, Status.INVALID, text)
            else:
                rows.warnings.append((rows.first + n, text))


@dataclass
class Sweep:
    job: Job
    design: Design
    warnings: list[Diagnostic]
    # What it reads, which the output must not replace.
    files: list[Path]
