"""Carries out a study, and gives its answer as the result of a plain run at the optimum."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np

from tankcli.errors import count_of, join_words
from tankcli.optimum import ActiveConstraint, LocalOptimum, Optimum, Quantity, VariedInput
from tankcli.results import Column, Result
from tankcli.status import Status
from tankcli.study.optimize.landscape import Point
from tankcli.study.optimize.reading import Study
from tankcli.study.optimize.search import Search, distinct
from tankcli.study.optimize.trail import Ending
from tankcli.study.run import solve
from tankcli.study.saving import save_case

_MOST_OTHERS = 5


def _factor(column: Column) -> float:
    """The size of its unit, in the documented one."""
    return column.variable.conversion(column.unit).factor


class Optimization:
    def __init__(self, study: Study, jobs: int | None = None) -> None:
        self.study, self.search = study, Search(study, jobs)
        self.varied, self.problem = study.space.varied, study.space.problem
        self.objective = study.objective.for_people

    def _described(self, point: Point) -> Optimum:
        own = self.search.own
        starts = own.results if own and own.is_solved else np.full_like(point.results, np.nan)
        columns = [self.objective, *(limit.judged for limit in self.problem.limits)]
        objective, *limited = (
            Quantity(column.name, column.unit, column.convert(start), column.convert(value))
            for column, start, value in zip(
                columns, starts.tolist(), point.results.tolist(), strict=True
            )
        )
        inputs = [
            VariedInput(v.path, v.column.unit, *map(v.column.convert, (v.own, x, v.low, v.high)))
            for v, x in zip(self.varied, point.values.tolist(), strict=True)
        ]
        solves = self.search.board.read()[0]
        return Optimum(
            self.study.is_maximum, objective, inputs, list(dict.fromkeys(limited)), solves=solves
        )

    def best_so_far(self) -> tuple[Optimum, bool] | None:
        """With whether it meets the limits."""
        point = self.search.board.read()[1]
        return (self._described(point), point.is_feasible) if point else None

    def _constraint(self, point: Point, number: int, gain: float) -> ActiveConstraint:
        limits = self.problem.limits
        if number < len(limits):
            column, text = limits[number].column, limits[number].text
            size = self.search.landscape.sizes[number]
        else:
            is_high, n = divmod(number - len(limits), len(self.varied))
            varied = self.varied[n]
            column, size = varied.column, varied.slope(point.shares[[n]])[0]
            end = column.variable.show(varied.high if is_high else varied.low, column.unit)
            text = f"{varied.path} {'<=' if is_high else '>='} {end}"
        gain *= _factor(column) / float(size) / _factor(self.objective)
        return ActiveConstraint(text, number >= len(limits), column.unit, gain)

    def _other(self, point: Point) -> LocalOptimum:
        described = self._described(point)
        inputs = [each.value for each in described.inputs]
        return LocalOptimum(described.objective.value, inputs, point.message)

    def _optimum(self, best: Ending) -> Optimum:
        search, point = self.search, best.point
        active = []
        if best.multipliers:
            pairs = zip(best.multipliers.active, best.multipliers.gains.tolist(), strict=True)
            active = [self._constraint(point, number, gain) for number, gain in pairs]
        confirmed = distinct([ending for ending in search.endings if ending.is_stationary])
        others: list[Point] = []
        for other in (ending.point for ending in confirmed):
            # One point stands for a plateau.
            if not (other.is_beside(point) or any(search.agree(other, x) for x in others)):
                others.append(other)
        return replace(
            self._described(point),
            active=active,
            others=list(map(self._other, others[:_MOST_OTHERS])),
            is_stationary=best.is_stationary,
            searches=len(search.endings),
            agreeing=sum(
                ending.point.is_beside(point) or search.agree(ending.point, point)
                for ending in search.endings
            ),
        )

    def _notes(self, best: Ending) -> list[str]:
        notes = []
        if best.wall and not best.is_stationary:
            notes.append(
                "the optimum is at the edge of what can be solved, and a little further the case "
                f"is {best.wall.status}: {best.wall.message}; a limit that keeps it off that edge "
                "gives a safer design, and a surer search"
            )
        elif not best.is_stationary:
            notes.append(
                "derivatives cannot confirm this optimum, which is usual at a jump or a kink; "
                "it is the best point that a search without them found"
            )
        equals = [e for e in self.search.endings if self.search.agree(e.point, best.point)]
        loose = [
            varied.path
            for n, varied in enumerate(self.varied)
            if any(not each.point.is_beside(best.point, n) for each in equals)
        ]
        if loose:
            notes.append(f"other values of {join_words(loose)} are just as good")
        return notes

    def _unsolved(self) -> Result:
        samples = self.search.samples
        status = Counter(point.status for point in samples).most_common(1)[0][0]
        example = next(point for point in samples if point.status is status)
        place = ", ".join(
            f"{v.path}={v.column.variable.show(value, v.column.unit)}"
            for v, value in zip(self.varied, example.values.tolist(), strict=True)
        )
        return Result(
            self.problem.name,
            Status.FAILED if status is Status.FAILED else Status.INFEASIBLE,
            f"none of {count_of(len(samples), 'point')} within the ranges has a solution; "
            f"at {place} it is {status}: {example.message}",
            list(map(str, self.problem.warnings)),
            notes=list(map(str, self.problem.notes)),
        )

    def run(
        self, strict: bool = False, also: Iterable[int] = (), asked: Iterable[Column] = ()
    ) -> Result:
        """The arguments are those of a plain `solve`."""
        self.search.run()
        if (best := self.search.best) is None:
            return self._unsolved()
        result = solve(self.study.space.problem_at(best.point.values), also, strict, asked)
        if result.status != Status.OK:
            return result
        assert result.solution is not None
        result.solution.found_by = self.study.space.marked("optimised")
        result.optimum = self._optimum(best)
        if missed := [check for check in result.limits if not check.met]:
            misses = [f"{x.limit} by {-x.margin:.4g} {x.unit}".rstrip() for x in missed]
            result.status = str(Status.INFEASIBLE)
            result.message = (
                "no point was found within the ranges that meets the limits; "
                f"the nearest misses {join_words(misses)}"
            )
        else:
            result.notes += self._notes(best)
        return result

    def save(self, target: Path) -> None:
        best = self.search.best
        assert best is not None
        sense = "greatest" if self.study.is_maximum else "least"
        value = self.objective.variable.show(best.point.results[0], self.objective.unit)
        description = f"The {sense} {self.objective.name}, {value}, as found by tankcli optimize."
        save_case(target, self.study.case, self.study.space, best.point.values, description)
