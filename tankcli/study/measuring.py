"""The model's values where the measurements were taken: at their own times, or operating points."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from tankcli.binding.measured import Measurements
from tankcli.binding.problem import Problem
from tankcli.binding.solving import input_of, inputs_of, solve_for, solver_of
from tankcli.calibration import Agreement
from tankcli.engine.arrays import Floats, Indices, Vector
from tankcli.engine.dynamic.schedule import Timing
from tankcli.engine.outcomes import Fault, Input, Inputs, Outcomes, Trajectory
from tankcli.engine.settings import Stepping
from tankcli.engine.solver import Solver
from tankcli.errors import count_of
from tankcli.results import Column
from tankcli.status import Status

# So that the last measurement is inside the run, as it is inside the case's own.
_PAST_THE_LAST = 1.001


def _nearest(known: Vector, times: Vector) -> Indices:
    """For each time, the place of the nearest among the rising `known` ones."""
    return np.searchsorted((known[:-1] + known[1:]) / 2, times)


def visiting(timing: Timing, times: Vector) -> Timing:
    """With an output at each of these times, unless there is one but for a file's rounding."""
    own, times = timing.outputs(), np.unique(times)
    spacing = np.diff(times).min(initial=timing.step)
    slack = max(Stepping.ROUNDED_TIME * spacing, timing.resolution)
    is_new = np.abs(own[_nearest(own, times)] - times) > slack
    return replace(timing, visits=tuple(times[is_new].tolist()))


def run_visiting(problem: Problem, columns: Iterable[Column], also: Iterable[int]) -> Trajectory:
    """The case's own run, which also keeps what is measured, at the times of that."""
    if problem.timing and problem.measured and problem.measured.times is not None:
        also = [*also, *(column.index for column in problem.measured.observed)]
        problem = replace(problem, timing=visiting(problem.timing, problem.measured.times))
    return solve_for(problem, inputs_of(problem), columns, also).runs[0]


def without_visits(run: Trajectory, timing: Timing) -> Trajectory:
    """The rows that the run would have had under this `timing`, and its last if it stopped."""
    if not len(run.times):
        return run
    times = timing.outputs()
    times = np.append(times[times < run.times[-1] - timing.resolution], run.times[-1])
    return replace(run, times=times, series=run.series[:, _nearest(run.times, times)])


def at_times(run: Trajectory, variables: list[int], times: Vector, timing: Timing) -> Floats:
    """A row for each variable, with NaN after a run that stopped early."""
    if not len(run.times):
        return np.full((len(variables), len(times)), np.nan)
    rows = [run.kept.index(variable) for variable in variables]
    values = run.series[rows][:, _nearest(run.times, times)]
    return np.where(times > run.times[-1] + timing.resolution, np.nan, values)


def agreements(measured: Measurements, computed: Floats) -> dict[str, Agreement]:
    """`computed` has a row for each observed column."""
    found = {}
    for (column, values), own in zip(measured.observed.items(), computed, strict=True):
        has_value = np.isfinite(values)
        times = None if measured.times is None else measured.times[has_value]
        unit = column.variable.unit_for(column.unit)
        found[column.name] = Agreement(
            column.variable, column.index, unit, values[has_value], own[has_value], times
        )
    return found


@dataclass(frozen=True)
class Observer:
    """Solves a case for its measurements alone, at one or more settings of some other inputs."""

    problem: Problem

    @property
    def measured(self) -> Measurements:
        assert self.problem.measured is not None
        return self.problem.measured

    @property
    def variables(self) -> list[int]:
        return [column.index for column in self.measured.observed]

    @cached_property
    def readings(self) -> Floats:
        """The measurements, with a row for each observed column."""
        return np.array(list(self.measured.observed.values()))

    @property
    def points(self) -> int:
        """How many solves one setting takes."""
        return 1 if self.problem.timing else len(self.measured)

    @cached_property
    def solver(self) -> Solver:
        timing, times = self.problem.timing, self.measured.times
        if timing and times is not None:
            # What comes later, such as an overflow, has no bearing on the measurements.
            end = min(_PAST_THE_LAST * float(times.max()), timing.end) or timing.end
            timing = visiting(replace(timing, end=end, step=end, window=(0.0, end)), times)
        return solver_of(replace(self.problem, timing=timing))

    def inputs(self, varied: Mapping[Input, Vector], settings: int = 1) -> Inputs:
        """The points of the first setting come first."""
        by_row = {
            input_of(self.problem, index): np.tile(values, settings)
            for index, values in self.measured.settings.items()
        }
        by_setting = {each: np.repeat(values, self.points) for each, values in varied.items()}
        return inputs_of(self.problem, settings * self.points, by_row | by_setting)

    def solve(self, inputs: Inputs) -> Outcomes:
        return self.solver.solve(inputs, self.variables)

    def computed(self, outcomes: Outcomes) -> Floats:
        """By setting, observed column and row. It takes derivatives as well as values."""
        timing, times = self.problem.timing, self.measured.times
        if timing and times is not None:
            return np.array([at_times(run, self.variables, times, timing) for run in outcomes.runs])
        values = np.where(outcomes.ok, outcomes.values[self.variables], np.nan)
        return values.reshape(len(values), -1, self.points).swapaxes(0, 1)


def missed_rows(measured: Measurements, computed: Floats) -> Indices:
    """Those with a measurement that the model has no value for."""
    return np.flatnonzero((measured.has_reading & ~np.isfinite(computed)).any(axis=0))


def why_missed(measured: Measurements, rows: Indices, fault: Fault) -> str:
    """`fault` is the outcome of the first of the rows, or of the run."""
    reason = f"{fault.status}: {fault.message}"
    if fault.status == Status.OK:
        reason = "the result is undefined there"
        reason += "" if measured.times is None else ", or the run has ended"
    return (
        f"{measured.place(rows[0])}: the model has no value for "
        f"{count_of(len(rows), 'measured row')} ({measured.named(rows)}); {reason}"
    )


def compare(problem: Problem, run: Trajectory | None) -> tuple[dict[str, Agreement], list[str]]:
    """The agreements, and any warning. A dynamic case's `run` must have visited the times."""
    observer = Observer(problem)
    measured = observer.measured
    if run and problem.timing and measured.times is not None:
        computed = at_times(run, observer.variables, measured.times, problem.timing)
        rows = missed_rows(measured, computed)
        fault = Fault(run.status, run.message)
    else:
        outcomes = observer.solve(observer.inputs({}))
        (computed,) = observer.computed(outcomes)
        rows = missed_rows(measured, computed)
        fault = outcomes.fault(rows[0] if len(rows) else 0)
    warnings = [why_missed(measured, rows, fault)] if len(rows) else []
    return agreements(measured, computed), warnings
