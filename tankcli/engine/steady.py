"""The steady solve, of one point or of many."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from tankcli import cache as disk
from tankcli.engine.batch import Array
from tankcli.engine.model import Model
from tankcli.engine.plan import Plan
from tankcli.engine.request import Request
from tankcli.engine.settling import Settling
from tankcli.engine.targets import Search
from tankcli.engine.verdict import Outcomes


@lru_cache(maxsize=32)
def plan_for(builder: str, model: Model, request: Request) -> Plan:
    """The plan that a function of `planning` builds. That module is imported only on a miss."""

    def build() -> object:
        from tankcli.engine import planning

        return getattr(planning, builder)(model, request).to_json()

    return Plan(**disk.remembered(builder, (model.layout, request), build))


@lru_cache(maxsize=32)
def _settling(model: Model, request: Request) -> Settling:
    return Settling(model.catalogue, plan_for("plan_at_rest", model, request))


def points_per_batch(model: Model, request: Request) -> int:
    """About a twentieth of a second's work, or the least that is worth a batch."""
    plan = plan_for("plan_at_rest", model, request)
    if plan.moving and "step" not in plan.functions:
        return 1
    return {0: 4096, 1: 64}.get(len(plan.targets), 1)


def solve_steady(model: Model, request: Request, given: Array) -> Outcomes:
    """`given` has a row for each catalogue variable, of which only the fixed ones are read."""
    settling = _settling(model, request)
    plan = settling.plan
    with np.errstate(all="ignore"):
        if plan.targets:
            return Search(settling, given[plan.known], given[plan.targets]).solve()
        return settling.solve(given[plan.known])
