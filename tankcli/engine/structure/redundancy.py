"""Finds formulas that say nothing new, which the pattern of the equations cannot show.

Equations that must be solved together are independent if their Jacobian has full rank at almost
any point that meets them. So a few random points are moved onto the equations, by Gauss-Newton
steps of least norm, and the Jacobian's least singular value is taken there. Its left singular
vector names the equations that depend on each other.

A formula with a kink may be singular on one side only. Its block is tried at many widely spread
numbers, and if it is singular at any, it is left to `uniqueness.py` to try at the true ones.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

import casadi as ca
import numpy as np
from numpy.typing import NDArray

from tankcli.engine.compile.equations import column
from tankcli.engine.compile.model import Model
from tankcli.engine.numerics.batch import Batch
from tankcli.engine.settings import Uniqueness
from tankcli.engine.structure.matching import Structure, ordered_blocks
from tankcli.engine.structure.request import Request
from tankcli.engine.structure.roles import holding
from tankcli.engine.uniqueness import roots_from

Floats = NDArray[np.float64]

# A larger block is a whole loop of tanks, whose rank depends on where it is taken.
_LARGEST_BLOCK = 150
_POINTS = 4
# Enough draws, over enough decades each way, to meet every side of a few kinks.
_DRAWS, _DECADES = 200, 6


class Redundancy(NamedTuple):
    # The subjects whose equations leave their block without a single solution.
    subjects: list[int]
    # The blocks for which that depends on the numbers, as fields of `uniqueness.Doubt`.
    doubts: list[dict[str, Any]]


def _linearised(block: ca.Function, unknowns: Floats, known: Floats) -> tuple[Floats, Floats]:
    """Residuals and their Jacobian by relative changes, with rows of length one."""
    residuals, slopes = (part.full() for part in block(unknowns, known))
    jacobian = slopes.reshape(len(unknowns), -1) * np.abs(unknowns)
    lengths = np.linalg.norm(jacobian, axis=1, keepdims=True) + 1e-300
    return (residuals / lengths)[:, 0], jacobian / lengths


def _moved(block: ca.Function, start: Floats, known: Floats, own: list[int]) -> Floats:
    """Unknowns near `start` that meet all but the formulas' rows, `own`."""
    others = [row for row in range(len(start)) if row not in own]
    unknowns = start
    for _ in range(Uniqueness.MOST_STEPS):
        residuals, jacobian = _linearised(block, unknowns, known)
        if not (np.isfinite(residuals).all() and np.isfinite(jacobian).all()):
            return np.full_like(start, np.nan)
        if np.abs(residuals[others]).max(initial=0.0) < Uniqueness.MET:
            break
        step = np.linalg.lstsq(jacobian[others], -residuals[others], rcond=None)[0]
        unknowns = unknowns + step * np.abs(unknowns)
    return unknowns


def _dependent(block: ca.Function, unknowns: Floats, known: Floats, own: list[int]) -> set[int]:
    """Those of the rows `own` that depend on others at any of these points, one to a column."""
    size = len(unknowns)
    _, slopes = Batch(block, may_be_wide=False)(unknowns, known)
    sizes = np.where(unknowns == 0, 1.0, np.abs(unknowns))
    jacobians = slopes.T.reshape(-1, size, size) * sizes.T[:, None, :]
    # Columns too: a variable that has come near zero would pass for one that is in no equation.
    for axis in (2, 1):
        jacobians = jacobians / (np.linalg.norm(jacobians, axis=axis, keepdims=True) + 1e-300)
    jacobians = jacobians[np.isfinite(jacobians).all(axis=(1, 2))]
    is_singular = np.linalg.svd(jacobians, compute_uv=False)[:, -1] < Uniqueness.SINGULAR
    left, least, _ = np.linalg.svd(jacobians[is_singular])
    weights = np.abs(left * (least < Uniqueness.SINGULAR)[:, None, :]).max(axis=(0, 2), initial=0.0)
    return {row for row in own if weights[row] > 1e-6}


def _dependent_anywhere(
    block: ca.Function, unknowns: Floats, known: Floats, own: list[int]
) -> set[int]:
    """As `_dependent`. A circle of curved formulas is singular only where they are met."""
    if len(own) == len(unknowns):
        roots, _ = roots_from(Batch(block), unknowns, known, np.ones_like(unknowns))
        unknowns, known = np.hstack([unknowns, roots]), np.hstack([known, known])
    return _dependent(block, unknowns, known, own)


def _scattered(point: Floats, loose: list[int], random: np.random.Generator) -> Floats:
    """Copies of the point, in each of which about half of the `loose` variables are far off."""
    points, shape = np.repeat(point[:, None], _DRAWS, axis=1), (len(loose), _DRAWS)
    far = random.choice([-1, 1], shape) * 10 ** random.uniform(-_DECADES, _DECADES, shape)
    points[loose] = np.where(random.random(shape) < 0.5, far, points[loose])
    return points


def redundant(
    model: Model,
    request: Request,
    subjects: Collection[int],
    kinked: Mapping[int, bool],
    numbers: Mapping[int, float],
) -> Redundancy:
    """A subject is a defined result or a gap. A known variable is random unless it is in `numbers`.

    `kinked` says of each subject with a kink whether the case wrote it. A block with any other,
    such as a controller's, is passed over.
    """
    catalogue = model.catalogue
    rates = [] if model.layout.dynamic else [state.rate for state in catalogue.states]
    system = model.equations.system(zero=rates, unlinked=request.unlinked)
    known = {*request.fixed, *rates}
    if model.layout.dynamic:
        known = holding(catalogue, request.fixed).given()
    structure = Structure(system.residuals, system.vector)
    matching = structure.match(known)
    added = set(subjects)
    typical = np.array([abs(variable.hints.start) or 1.0 for variable in catalogue.variables])
    random, found, doubts = np.random.default_rng(0), set(), []

    def drawn() -> Floats:
        point = typical * random.uniform(0.5, 1.5, len(typical))
        point[list(numbers)] = list(numbers.values())
        return point

    def subjects_of(rows: list[int], unknowns: list[int]) -> set[int]:
        held = [added.intersection(structure.rows[row]) for row in rows]
        return {i for each in held for i in (each & known) or each.intersection(unknowns)}

    for rows in ordered_blocks(matching.needs):
        own = [n for n, row in enumerate(rows) if added.intersection(structure.rows[row])]
        if not own or len(rows) > _LARGEST_BLOCK:
            continue
        unknowns = [matching.variable_of[row] for row in rows]
        given = sorted({i for row in rows for i in structure.rows[row]} - set(unknowns))
        kinks = [kinked[i] for i in (*unknowns, *known.intersection(given)) if i in kinked]
        if not all(kinks):
            continue
        x, p = (column([system.symbols[i] for i in group]) for group in (unknowns, given))
        residuals = system.residuals[rows]
        jacobian = ca.densify(ca.jacobian(residuals, x))
        block = ca.Function("block", [x, p], [ca.densify(residuals), ca.vec(jacobian.T)])
        if kinks and not jacobian.is_constant():
            named = {i for n in own for i in structure.rows[rows[n]]}
            bound = {i for n, row in enumerate(rows) if n not in own for i in structure.rows[row]}
            point = drawn()
            # A factor of one is what most often makes a formula restate another.
            point[[i for i in given if catalogue.variables[i].is_added and i not in numbers]] = 1.0
            with np.errstate(all="ignore"):
                point[unknowns] = _moved(block, point[unknowns], point[given], own)
                points = _scattered(point, sorted(named - bound - (added & known)), random)
                dependent = _dependent_anywhere(block, points[unknowns], points[given], own)
            if dependent:
                doubts.append(
                    {
                        "function": block.serialize(),
                        "unknowns": unknowns,
                        "given": given,
                        "named": [i in named for i in unknowns],
                        "subjects": sorted(subjects_of([rows[n] for n in dependent], unknowns)),
                    }
                )
            continue
        dependent = set(own)
        for _ in range(_POINTS):
            point = drawn()
            if dependent:
                with np.errstate(all="ignore"):
                    moved = _moved(block, point[unknowns], point[given], own)
                    dependent &= _dependent(block, moved[:, None], point[given, None], own)
        found |= subjects_of([rows[n] for n in dependent], unknowns)
    return Redundancy(sorted(found), doubts)
