"""Builds a reduced model, in the form that the cache keeps. This is the slow, symbolic step."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

import casadi as ca
from casadi import SX

from tankcli.catalogue import Catalogue
from tankcli.engine.compile.equations import System, column, pick, scalars
from tankcli.engine.compile.model import Model
from tankcli.engine.numerics.symbolic_lu import solve_without_pivoting
from tankcli.engine.reduce.elimination import Elimination, substitute_in_order
from tankcli.engine.reduce.index_reduction import differentiate_held
from tankcli.engine.reduce.reduced_model import Core, Purpose
from tankcli.engine.reduce.tears import floors_of
from tankcli.engine.settings import Reduction
from tankcli.engine.structure.matching import Structure, incidence, ordered_blocks
from tankcli.engine.structure.request import Request, naming
from tankcli.engine.structure.roles import Roles, holding, quadratures, roles_at_rest, roles_in_time

Json = dict[str, Any]


def reduce(model: Model, request: Request, purpose: Purpose) -> Json:
    """The fields of a `ReducedModel`."""
    catalogue = model.catalogue
    if purpose is Purpose.IN_TIME:
        request = request._replace(fixed=(*request.fixed, *catalogue.set_by_run))
    system = model.equations.system(unlinked=request.unlinked)
    structure = Structure(system.residuals, system.vector)
    if purpose is Purpose.IN_TIME:
        roles = roles_in_time(catalogue, structure, request)
        slopes = differentiate_held(system, structure, roles, request.varying)
        tallies = [state.variable for state in quadratures(catalogue)]
        changing = {*request.varying, *catalogue.set_by_run, *tallies, *slopes.values()}
        return _Builder(catalogue, system, roles, [], slopes, changing).build(at_rest=False)
    if purpose is Purpose.START:
        roles = holding(catalogue, request.fixed)
        for state in roles.moving:
            roles.known += naming(catalogue, state, request.started) or [state.variable]
        roles.moving = []
    else:
        roles = roles_at_rest(model, structure, request, purpose is Purpose.OPEN_LOOP)
    zero = roles.zero_rates()
    system = model.equations.system(zero=zero, unlinked=request.unlinked)
    return _Builder(catalogue, system, roles, zero, {}).build(at_rest=True)


class _Builder:
    def __init__(
        self,
        catalogue: Catalogue,
        system: System,
        roles: Roles,
        zero: list[int],
        slopes: dict[int, int],
        changing: Collection[int] = (),
    ) -> None:
        """`changing` are the known variables that change in a run."""
        self.catalogue, self.system, self.roles, self.slopes = catalogue, system, roles, slopes
        self.states = [state.variable for state in roles.moving]
        given = [*roles.known, *slopes.values()]
        self.elimination = solved = Elimination(
            system, [*given, *self.states, *zero], dict(enumerate(catalogue.variables))
        )
        solved.definitions = {i: ca.SX(0) for i in zero} | solved.definitions
        self.tears = [i for block in solved.blocks for i in block.tears]
        self.unknowns = self.symbols([*self.tears, *self.states])
        self.inputs = self.symbols(given)
        self.changing = self.symbols([*self.states, *sorted(changing)])
        # How many blocks each unknown needs, as `ReducedModel.needs` counts them.
        self.whole = len(solved.blocks) + 1
        self.needs = [0] * len(self.tears) + [self.whole] * len(self.states)

    def symbols(self, indices: Collection[int]) -> SX:
        return column([self.system.symbols[i] for i in indices])

    def function(self, name: str, outputs: list[SX], *more_inputs: SX) -> str:
        dense = [ca.densify(ca.vec(output)) for output in outputs]
        arguments = [self.unknowns, self.inputs, *more_inputs]
        return ca.Function(name, arguments, dense, {"cse": True}).serialize()

    def build(self, at_rest: bool) -> Json:
        catalogue, system, roles, solved = self.catalogue, self.system, self.roles, self.elimination
        number = {state: n for n, state in enumerate(catalogue.states)}
        moving = [number[state] for state in roles.moving]
        values, margins, error, seeds, nominals, guesses, *of_blocks = solved.resolve(
            [
                self.symbols(range(len(catalogue.variables))),
                system.margins,
                self._total_error(),
                system.seeds,
                system.nominals,
                column([self._guess(i) for i in roles.manipulated]),
                *(pick(system.residuals, block.rows) for block in solved.blocks),
                *(column(block.starts) for block in solved.blocks),
            ]
        )
        constraints, estimates = of_blocks[: len(solved.blocks)], of_blocks[len(solved.blocks) :]
        blocks = self._blocks(constraints, estimates)
        rates = pick(values, [state.rate for state in roles.moving])
        quadrature_rates = pick(values, [state.rate for state in quadratures(catalogue)])
        functions = {
            "values": self.function("values", [values, margins]),
            "error": self.function("error", [error]),
            "seed": self.function("seed", [seeds, pick(nominals, moving), guesses]),
            "dae": self.function("dae", [rates, column(constraints), quadrature_rates]),
        }
        if catalogue.switches and not at_rest:
            guards = [pick(values, [s.guard for s in catalogue.switches])]
            guards.append(pick(values, [s.size for s in catalogue.switches]))
            functions["guards"] = self.function("guards", guards)
        core = Core([], [], [], [])
        if at_rest and self.states:
            core, of_core = self._core(rates, column(constraints))
            functions |= of_core
        return {
            "known": roles.known,
            "sloped": list(self.slopes),
            "tears": self.tears,
            "moving": moving,
            "design_specs": roles.design_specs,
            "manipulated": roles.manipulated,
            "blocks": blocks,
            "core": core._asdict(),
            "needs": self._needs_of(ca.vertcat(margins, values)),
            "causal_order": self._causal_order(),
            "functions": functions,
        }

    def _total_error(self) -> SX:
        """Each residual over the size of its terms, so no scale factor is ever needed."""
        solved, system = self.elimination, self.system
        # An answer of zero is only ever found to within rounding.
        magnitudes = ca.fabs(system.vector) + floors_of(self.catalogue, range(len(system.symbols)))
        terms = ca.mtimes(ca.fabs(solved.jacobian), ca.diag(magnitudes))
        # fmax passes over NaN, which is what a slope times a missing optional value gives.
        sizes = ca.sum2(ca.SX(terms.sparsity(), ca.fmax(terms.nz[:], 0)))
        errors = scalars(ca.fabs(system.residuals) / (ca.densify(sizes) + 1e-300))
        for i, row in solved.defining_row.items():
            if i < len(self.catalogue.variables) and (
                flow := self.catalogue.variables[i].relations.undefined_without
            ):
                is_defined = system.symbols[self.catalogue.index[flow]] != 0
                errors[row] = ca.if_else(is_defined, errors[row], 0)
        # A sum, so that one NaN spoils it.
        return ca.sum1(column(errors))

    def _guess(self, i: int) -> SX:
        estimate = self.elimination.estimate(i, without=self.roles.manipulated)
        return ca.SX(self.catalogue.variables[i].hints.start) if estimate is None else estimate

    def _needs_of(self, expressions: SX) -> list[int]:
        return [
            max((self.needs[i] for i in held), default=0)
            for held in incidence(expressions, self.unknowns)
        ]

    def _causal_order(self) -> list[float]:
        order = self.elimination.order
        # A limit speaks before the bounds of the last variable that it needs.
        limits = [
            max((order[i] for i in held), default=0) - 0.5
            for held in incidence(self.system.margins, self.system.vector)
        ]
        return limits + [order[i] for i in range(len(self.catalogue.variables))]

    def _blocks(self, constraints: list[SX], estimates: list[SX]) -> list[Json]:
        blocks, first = [], 0
        for n, (residuals, estimate) in enumerate(zip(constraints, estimates, strict=True)):
            stop = first + residuals.numel()
            tears = self.unknowns[first:stop]
            needs_states = self.whole in self._needs_of(residuals)
            self.needs[first:stop] = [self.whole if needs_states else n + 1] * (stop - first)
            is_constant = not ca.depends_on(residuals, self.changing)
            if not is_constant:
                self.changing = column([self.changing, tears])
            in_turn = substitute_in_order(scalars(tears), scalars(estimate), [tears])
            blocks.append(
                {
                    "rows": (first, stop),
                    "needs_states": needs_states,
                    "is_constant": is_constant,
                    "residuals": self.function("g", [residuals, ca.jacobian(residuals, tears).T]),
                    "estimate": self.function("estimate", in_turn),
                }
            )
            first = stop
        return blocks

    def _core(self, rates: SX, constraints: SX) -> tuple[Core, dict[str, str]]:
        """The core, and its functions."""
        tears = [n for n in range(len(self.tears)) if self.needs[n] == self.whole]
        positions = [*range(len(self.tears), self.unknowns.numel()), *tears]
        balances, unknowns = column([rates, pick(constraints, tears)]), self.unknowns[positions]
        jacobian = ca.jacobian(balances, unknowns)
        functions = {"linearisation": self.function("core", [balances, jacobian.nz[:]])}
        if not tears and len(self.states) <= Reduction.MOST_BATCHED_STATES:
            shift = ca.SX.sym("shift")
            living = [n for n, state in enumerate(self.roles.moving) if state.biomass]
            matrix = shift * ca.SX.eye(len(positions)) - jacobian
            step, least_pivot = solve_without_pivoting(matrix, balances, last=living)
            functions["implicit_step"] = self.function("step", [step, least_pivot], shift)
        rows, columns = jacobian.sparsity().get_triplet()
        diagonal_blocks = ordered_blocks(incidence(balances, unknowns))
        return Core(positions, rows, columns, diagonal_blocks), functions
