"""Which few results sum up a case whose `report` does not say."""

from __future__ import annotations

from collections.abc import Sequence

from tankcli.binding.problem import Problem
from tankcli.report.content.streams import NUTRIENTS
from tankcli.results import Column

_OF_EFFLUENT = (*(f"conc_mass_comp.{name}" for name in NUTRIENTS), "TSS")
_OF_CASE = (
    "costing.total_annualized_cost",
    "plant.electricity",
    "plant.sludge_age",
    "plant.sludge_production",
    "electricity_consumption",
)


def _headlines(problem: Problem) -> list[int]:
    """What is limited, defined or sized comes first, and then the effluent and the totals."""
    catalogue = problem.catalogue
    paths = [*(f"{catalogue.effluent}.{name}" for name in _OF_EFFLUENT), *_OF_CASE]
    return [
        *(limit.column.index for limit in problem.limits),
        *(i for i in catalogue.public if catalogue.variables[i].path in problem.formulas),
        *(i for i in catalogue.public if catalogue.is_sized(i, problem.origins)),
        *(catalogue.index[path] for path in paths if path in catalogue.index),
        *(index for _, _, indices in problem.headlines() for index in indices),
    ]


def by_interest(problem: Problem, columns: Sequence[Column]) -> list[int]:
    """The places of these columns, with the most telling first."""
    variables = problem.catalogue.variables
    # By path, as a sweep over options has columns from several catalogues.
    paths = dict.fromkeys(variables[index].path for index in _headlines(problem))
    ranks = {path: rank for rank, path in enumerate(paths)}
    return sorted(
        range(len(columns)), key=lambda n: ranks.get(columns[n].variable.path, len(ranks))
    )
