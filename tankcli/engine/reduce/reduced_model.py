"""A model reduced for one choice of known variables, to

    dx/dt = f(x, z, p),    0 = g(x, z, p),    dq/dt = h(x, z, p),    v = v(x, z, p)

with states x, tear variables z, inputs p, quadratures q and all of the model's variables v.
"""

from __future__ import annotations

from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np

from tankcli import cache as disk
from tankcli.catalogue import Catalogue
from tankcli.engine.arrays import Columns, Indices, Vector
from tankcli.engine.compile.model import Model
from tankcli.engine.numerics.batch import Batch
from tankcli.engine.structure.request import Request
from tankcli.engine.trace import log, traced


class Purpose(StrEnum):
    # A specified result is held directly where that is safe, and otherwise searched for.
    AT_REST = "at rest"
    # Every specified result is searched for.
    OPEN_LOOP = "at rest, in open loop"
    # Finds the states from start values that are not states themselves, such as a level.
    START = "for the start values"
    IN_TIME = "in time"


class Values(NamedTuple):
    variables: Columns
    # Of the limits: negative where one is broken.
    margins: Columns


class Seed(NamedTuple):
    # Where a seeded tank starts, for every state of the catalogue.
    states: Columns
    # The size of a small change in each of x.
    nominals: Columns
    # For each manipulated variable.
    guesses: Columns


class Dae(NamedTuple):
    rates: Columns
    constraints: Columns
    quadrature_rates: Columns


class Guards(NamedTuple):
    """Of the switches."""

    values: Columns
    sizes: Columns


class Linearisation(NamedTuple):
    """The core's equations, and the entries of their Jacobian in the order of its pattern."""

    balances: Columns
    entries: Columns


class Block(NamedTuple):
    """Tears that are found together, once those of the earlier blocks are known."""

    rows: slice
    needs_states: bool
    # They depend on nothing that changes in time.
    is_constant: bool
    # Gives g and its Jacobian by these tears, row by row.
    residuals: Batch
    estimate: Batch


class Core(NamedTuple):
    """What has to be solved as one at rest: the states, and then the tears that need them."""

    positions: list[int]
    # The pattern of its Jacobian, column by column, and the diagonal blocks of that.
    rows: list[int]
    columns: list[int]
    diagonal_blocks: list[list[int]]


class Functions(NamedTuple):
    values: Batch
    error: Batch
    seed: Batch
    dae: Batch
    # Only at rest, and with states.
    linearisation: Batch | None = None
    # Only with few states: an implicit step, and the least pivot of its symbolic factorisation.
    implicit_step: Batch | None = None
    # Only in time, and with switches: their guards, and the sizes of those.
    guards: Batch | None = None


@dataclass(frozen=True, eq=False)
class ReducedModel:
    """Its functions take `unknowns` (z, then x) and `inputs` (p), with a column to a point."""

    catalogue: Catalogue
    # p is the `known` variables, and then the rates of change of the `sloped` ones.
    known: list[int]
    sloped: list[int]
    tears: list[int]
    # x, as positions among the catalogue's states.
    moving: list[int]
    # Specified results that are not in p, and the variables in p that are varied to meet them.
    design_specs: list[int]
    manipulated: list[int]
    blocks: list[Block]
    core: Core
    # For each limit and then each variable: how many blocks it needs, or `whole` if it needs the
    # states; and its place in the order of solving.
    needs: list[int]
    causal_order: list[float]
    functions: Functions

    @classmethod
    def from_json(cls, catalogue: Catalogue, data: dict[str, Any], is_wide: bool) -> ReducedModel:
        blocks = [
            Block(
                slice(*block["rows"]),
                block["needs_states"],
                block["is_constant"],
                Batch(block["residuals"], is_wide),
                Batch(block["estimate"], is_wide),
            )
            for block in data["blocks"]
        ]
        functions = {name: Batch(text, is_wide) for name, text in data["functions"].items()}
        parts: dict[str, Any] = {
            "blocks": blocks,
            "core": Core(**data["core"]),
            "functions": Functions(**functions),
        }
        return cls(catalogue, **data | parts)

    @property
    def states(self) -> slice:
        """The rows of x in `unknowns`."""
        return slice(len(self.tears), None)

    @cached_property
    def changing_tears(self) -> list[int]:
        """The rows of z that change in time."""
        rows = range(len(self.tears))
        return [row for block in self.blocks if not block.is_constant for row in rows[block.rows]]

    @cached_property
    def inputs_of_tears(self) -> set[int]:
        """The rows of p that g depends on."""
        return set(self.functions.dae.function.jac_sparsity(1, 1).get_col())

    @property
    def state_variables(self) -> list[int]:
        return [self.catalogue.states[n].variable for n in self.moving]

    @property
    def whole(self) -> int:
        """How far a point is solved once its states are known too, beyond all of the blocks."""
        return len(self.blocks) + 1

    @property
    def is_batched(self) -> bool:
        """Whether many points take little longer than one."""
        return not self.moving or self.functions.implicit_step is not None

    def unknowns_in(self, variables: Columns) -> Columns:
        """z and x from the values of all variables, with start values for those that have none."""
        rows, indices, starts = self._listed_unknowns
        unknowns = np.zeros((len(self.tears) + len(self.moving), variables.shape[1]))
        found = variables[indices]
        unknowns[rows] = np.where(np.isnan(found), starts[:, None], found)
        return unknowns

    @cached_property
    def _listed_unknowns(self) -> tuple[Indices, Indices, Vector]:
        """The rows, numbers and start values of those in the catalogue. A slope is not."""
        variables = self.catalogue.variables
        indices = np.array([*self.tears, *self.state_variables], dtype=int)
        rows = np.flatnonzero(indices < len(variables))
        return rows, indices[rows], np.array([variables[i].hints.start for i in indices[rows]])

    def values(self, unknowns: Columns, inputs: Columns) -> Values:
        return Values(*self.functions.values(unknowns, inputs))

    def error(self, unknowns: Columns, inputs: Columns) -> Vector:
        """The sum over all the model's equations of each residual over the size of its terms."""
        return self.functions.error(unknowns, inputs)[0][0]

    def seed(self, unknowns: Columns, inputs: Columns) -> Seed:
        return Seed(*self.functions.seed(unknowns, inputs))

    def dae(self, unknowns: Columns, inputs: Columns) -> Dae:
        return Dae(*self.functions.dae(unknowns, inputs))

    def guards(self, unknowns: Columns, inputs: Columns) -> Guards:
        if self.functions.guards is None:
            return Guards(unknowns[:0], unknowns[:0])
        return Guards(*self.functions.guards(unknowns, inputs))

    def linearised(self, unknowns: Columns, inputs: Columns) -> Linearisation:
        assert self.functions.linearisation
        return Linearisation(*self.functions.linearisation(unknowns, inputs))


@lru_cache(maxsize=32)
def reduced_model(model: Model, request: Request, purpose: Purpose) -> ReducedModel:
    def build() -> dict[str, Any]:
        # Imported only on a miss, as it needs SciPy.
        from tankcli.engine.reduce.building import reduce

        progress = "ordering the equations; this happens once for each choice of specifications"
        with traced(f"reducing the equations {purpose}", progress):
            return reduce(model, request, purpose)

    data = disk.remembered("reduced", (model.layout, request, purpose), build)
    reduced = ReducedModel.from_json(model.catalogue, data, purpose is not Purpose.IN_TIME)
    log.debug(
        "reduced model %s: %d variables become %d states and %d tears, with %d design specs",
        purpose,
        len(model.catalogue.variables),
        len(reduced.moving),
        len(reduced.tears),
        len(reduced.design_specs),
    )
    return reduced
