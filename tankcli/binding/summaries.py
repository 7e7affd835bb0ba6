"""Results that are one number for a whole run, worked out from its statistics."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from tankcli.errors import InputError
from tankcli.formulas.tree import ON_NUMBERS, Call, Operations, Statistic, Tree, evaluate, nodes
from tankcli.results import SUMMARY, Column
from tankcli.status import Status

if TYPE_CHECKING:
    from tankcli.engine.outcomes import Trajectory

# They need a variable's whole course, which the engine keeps only on request.
_SAMPLED = ("percentile", "time_above")


class Summary(NamedTuple):
    path: str
    # In its documented unit, from others in theirs.
    tree: Tree
    # The variable behind its own path, and behind each name in the tree.
    indices: Mapping[str, int]
    # Having no value is then no fault of the run, as for a cost per m3 when nothing flows.
    may_be_undefined: bool = False

    def plain_names(self) -> list[str]:
        """Those that stand for a value, and not for what a statistic is taken of."""

        def within(tree: Tree) -> Iterator[str]:
            if isinstance(tree, str):
                yield tree
            elif isinstance(tree, Call):
                for argument in tree.arguments[1 if isinstance(tree, Statistic) else 0 :]:
                    yield from within(argument)

        return list(dict.fromkeys(within(self.tree)))

    def value(
        self,
        statistic: Callable[..., Any],
        values: Mapping[int, Any],
        operations: Operations = ON_NUMBERS,
    ) -> Any:
        """`statistic` takes a name, a variable and any further argument. `values` has the
        constants and the earlier summaries. Other `operations` can carry derivatives along."""

        def of_key(name: str, key: str, *arguments: Any) -> Any:
            return statistic(name, self.indices[key], *arguments)

        named = {key: values[self.indices[key]] for key in self.plain_names()}
        return evaluate(self.tree, named, {**operations, "statistic": of_key})


def needed_for(
    summaries: Sequence[Summary], columns: Sequence[Column]
) -> tuple[set[int], list[int]]:
    """The variables that a run must keep, and those of them that it must sample."""
    kept = {column.index for column in columns}
    sampled = {column.index for column in columns if column.statistic in _SAMPLED}
    for summary in summaries:
        kept.update(summary.indices.values())
        for node in nodes(summary.tree):
            if isinstance(node, Statistic) and node.operation in _SAMPLED:
                sampled.add(summary.indices[str(node.arguments[0])])
    return kept, sorted(sampled)


def statistic_of(run: Trajectory, name: str, variable: int, *arguments: float) -> float:
    if name == "percentile" and not 0 <= arguments[0] <= 100:
        raise InputError("takes a percentile outside 0 to 100")
    if name in _SAMPLED:
        return float(getattr(run, name)(variable, *arguments))
    return float(run.statistics[name][run.kept.index(variable)])


def _work_out(summary: Summary, run: Trajectory, values: Mapping[int, float]) -> float:
    """NaN, with the run marked, if it has no value."""
    fault = "has no finite value; look for a statistic of a stream that never flows"
    try:
        value = summary.value(lambda *asked: statistic_of(run, *asked), values)
        if math.isfinite(value):
            return value
    except ZeroDivisionError:
        fault = "divides by zero; guard that part with if() or max()"
    except InputError as error:
        fault = error.summary()
    except (ArithmeticError, ValueError):
        fault = "takes a root, a power or a logarithm that has no finite value"
    if not summary.may_be_undefined:
        run.status, run.message = Status.INFEASIBLE, f"the formula of {summary.path} {fault}"
    return math.nan


def summarise(run: Trajectory, summaries: Sequence[Summary], columns: Iterable[Column]) -> None:
    """Adds to the run's statistics the summaries, and what these columns ask for."""
    if not run.statistics:
        return

    def row(key: str) -> Any:
        return run.statistics.setdefault(key, np.full(len(run.kept), np.nan))

    for column in columns:
        if column.argument is not None:
            found = statistic_of(run, column.statistic, column.index, column.argument.value)
            row(column.key)[run.kept.index(column.index)] = found
    values = dict(zip(run.kept, run.series[:, -1].tolist(), strict=True))
    for summary in summaries:
        index = summary.indices[summary.path]
        values[index] = _work_out(summary, run, values) if run.status == Status.OK else math.nan
        row(SUMMARY)[run.kept.index(index)] = values[index]
