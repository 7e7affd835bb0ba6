"""Runs a CasADi function's instructions on NumPy arrays, for many points at once."""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from typing import NamedTuple

import casadi as ca
import numpy as np

from tankcli.engine.arrays import Columns, Mask, Vector
from tankcli.engine.settings import Batches

# A value at each point, or one number where all points share it.
Register = Vector | np.float64
Operation = Callable[..., Register]
_ZERO = np.float64(0.0)


def _test(comparison: Callable[..., Mask]) -> Operation:
    """A comparison that gives one number where all points agree, as they mostly do."""

    def apply(*values: Register) -> Register:
        truth = comparison(*values)
        count = np.count_nonzero(truth)
        return np.float64(bool(count)) if count in (0, truth.size) else truth.astype(float)

    return apply


def _if_else_zero(condition: Register, value: Register) -> Register:
    if condition.ndim:
        return np.where(condition != 0, value, 0.0)
    return value if condition else _ZERO


def _add(first: Register, second: Register) -> Register:
    return first if second is _ZERO else second if first is _ZERO else first + second


_OPERATIONS: dict[int, Operation] = {
    ca.OP_ADD: _add,
    ca.OP_SUB: operator.sub,
    ca.OP_MUL: operator.mul,
    ca.OP_DIV: operator.truediv,
    ca.OP_NEG: operator.neg,
    ca.OP_SQ: np.square,
    ca.OP_TWICE: lambda value: value + value,
    ca.OP_INV: np.reciprocal,
    ca.OP_SQRT: np.sqrt,
    ca.OP_POW: np.power,
    ca.OP_CONSTPOW: np.power,
    ca.OP_EXP: np.exp,
    ca.OP_LOG: np.log,
    ca.OP_SIN: np.sin,
    ca.OP_COS: np.cos,
    ca.OP_ASIN: np.arcsin,
    ca.OP_FABS: np.abs,
    ca.OP_FLOOR: np.floor,
    ca.OP_SIGN: np.sign,
    ca.OP_FMIN: np.fmin,
    ca.OP_FMAX: np.fmax,
    ca.OP_LT: _test(np.less),
    ca.OP_LE: _test(np.less_equal),
    ca.OP_EQ: _test(np.equal),
    ca.OP_NE: _test(np.not_equal),
    ca.OP_NOT: _test(np.logical_not),
    ca.OP_IF_ELSE_ZERO: _if_else_zero,
}
_MOVES = (ca.OP_INPUT, ca.OP_OUTPUT, ca.OP_CONST)


class _Instruction(NamedTuple):
    code: int
    operation: Operation | None
    sources: list[int]
    targets: list[int]
    constant: np.float64


class ArrayProgram:
    def __init__(self, function: ca.Function, instructions: list[_Instruction]) -> None:
        self.instructions, self.registers = instructions, function.sz_w()
        self.sizes = [function.nnz_out(n) for n in range(function.n_out())]

    @classmethod
    def translated(cls, function: ca.Function) -> ArrayProgram | None:
        """None if the function is too long, or has an operation that is not listed above."""
        if function.n_instructions() > Batches.LONGEST_TRANSLATED:
            return None
        instructions = []
        for k in range(function.n_instructions()):
            code = function.instruction_id(k)
            if code not in _OPERATIONS and code not in _MOVES:
                return None
            constant = function.instruction_constant(k) if code == ca.OP_CONST else 0.0
            sources, targets = function.instruction_input(k), function.instruction_output(k)
            instructions.append(
                _Instruction(code, _OPERATIONS.get(code), sources, targets, np.float64(constant))
            )
        return cls(function, instructions)

    def __call__(self, inputs: Sequence[Columns]) -> list[Columns]:
        results = [np.empty((size, inputs[0].shape[1])) for size in self.sizes]
        registers: list[Register] = [_ZERO] * self.registers
        shared = [(array.min(axis=1) == array.max(axis=1)).tolist() for array in inputs]
        for code, operation, sources, targets, constant in self.instructions:
            if operation and len(sources) == 2:
                registers[targets[0]] = operation(registers[sources[0]], registers[sources[1]])
            elif operation:
                registers[targets[0]] = operation(registers[sources[0]])
            elif code == ca.OP_INPUT:
                row = inputs[sources[0]][sources[1]]
                registers[targets[0]] = row[0] if shared[sources[0]][sources[1]] else row
            elif code == ca.OP_OUTPUT:
                results[targets[0]][targets[1]] = registers[sources[0]]
            else:
                registers[targets[0]] = constant
        return results
