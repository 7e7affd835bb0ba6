"""Evaluates a CasADi function at many points. Arrays have one column to a point."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Any

import casadi as ca
import numpy as np

Array = Any  # a NumPy array

# From this many points on, one NumPy call per instruction beats CasADi's own interpreter.
_WIDE = 256
# Longer functions take more time to translate than they would save.
_LONGEST_TRANSLATED = 20_000
_MAPPED = 32


def _where_nonzero(condition: Array, value: Array, out: Array) -> None:
    out[:] = np.where(condition != 0, value, 0.0)


_UFUNCS: dict[int, Callable[..., Any]] = {
    ca.OP_ADD: np.add,
    ca.OP_SUB: np.subtract,
    ca.OP_MUL: np.multiply,
    ca.OP_DIV: np.divide,
    ca.OP_NEG: np.negative,
    ca.OP_SQ: np.square,
    ca.OP_TWICE: lambda value, out: np.add(value, value, out),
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
    ca.OP_SIGN: np.sign,
    ca.OP_FMIN: np.fmin,
    ca.OP_FMAX: np.fmax,
    ca.OP_LT: np.less,
    ca.OP_LE: np.less_equal,
    ca.OP_EQ: np.equal,
    ca.OP_NE: np.not_equal,
    ca.OP_NOT: np.logical_not,
    ca.OP_IF_ELSE_ZERO: _where_nonzero,
}
_MOVES = (ca.OP_INPUT, ca.OP_OUTPUT, ca.OP_CONST)


class Batch:
    def __init__(self, function: Any) -> None:
        self.function = function
        self.sizes = [function.nnz_out(i) for i in range(function.n_out())]
        self._buffers: dict[int, tuple[Any, Any, Any]] = {}

    def __call__(self, *inputs: Array) -> list[Array]:
        points = inputs[0].shape[1]
        if points >= _WIDE and self._program:
            return self._by_instruction(inputs, points)
        return self._by_point(inputs, points)

    def _by_point(self, inputs: tuple[Array, ...], points: int) -> list[Array]:
        arguments = [np.ascontiguousarray(array.T, dtype=float) for array in inputs]
        results = [np.empty((points, size)) for size in self.sizes]
        done = 0
        while done < points:
            width = _MAPPED if points - done >= _MAPPED else 1
            if width not in self._buffers:
                mapped = self.function.map(width)
                self._buffers[width] = (mapped, *mapped.buffer())
            _, buffer, evaluate = self._buffers[width]
            for setter, arrays in ((buffer.set_arg, arguments), (buffer.set_res, results)):
                for n, array in enumerate(arrays):
                    if array.size:
                        setter(n, memoryview(array[done : done + width]))
            evaluate()
            done += width
        return [result.T for result in results]

    @cached_property
    def _program(self) -> list[tuple[int, Any, Any]]:
        """The function's instructions, or none if they cannot be run on arrays."""
        function = self.function
        if function.n_instructions() > _LONGEST_TRANSLATED:
            return []
        program = []
        for k in range(function.n_instructions()):
            code = function.instruction_id(k)
            if code not in _UFUNCS and code not in _MOVES:
                return []
            sources = (
                function.instruction_constant(k)
                if code == ca.OP_CONST
                else function.instruction_input(k)
            )
            program.append((code, sources, function.instruction_output(k)))
        return program

    def _by_instruction(self, inputs: tuple[Array, ...], points: int) -> list[Array]:
        results = [np.empty((size, points)) for size in self.sizes]
        storage = list(np.empty((self.function.sz_w(), points)))
        # A register is a row of storage or of an input, or a number where all points share it.
        registers: list[Any] = [0.0] * len(storage)
        shared = [(array == array[:, :1]).all(axis=1).tolist() for array in inputs]
        scalar = np.empty(1)
        for code, sources, targets in self._program:
            if code == ca.OP_CONST:
                registers[targets[0]] = sources
            elif code == ca.OP_INPUT:
                row = inputs[sources[0]][sources[1]]
                registers[targets[0]] = float(row[0]) if shared[sources[0]][sources[1]] else row
            elif code == ca.OP_OUTPUT:
                results[targets[0]][targets[1]] = registers[sources[0]]
            else:
                first, second = registers[sources[0]], registers[sources[-1]]
                is_number = type(first) is float and type(second) is float
                out = scalar if is_number else storage[targets[0]]
                if len(sources) == 2:
                    _UFUNCS[code](first, second, out=out)
                else:
                    _UFUNCS[code](first, out=out)
                registers[targets[0]] = float(out[0]) if is_number else out
        return results
