"""Whether a root is a steady state that a real tank would stay at.

It is if every eigenvalue of df/dx has a negative real part (Lyapunov's indirect method). With
tears, df/dx is the Schur complement f_x - f_z g_z⁻¹ g_x.

Eigenvalues are dear, so a large batch is first given a test that suffices. Let M have the diagonal
of -df/dx, and minus the sizes of its other entries. If elimination finds only positive pivots, M is
an M-matrix, and a scaling then puts every Gershgorin disc of df/dx in the left half-plane.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tankcli.engine.arrays import Columns, Floats, Mask
from tankcli.engine.reduce.reduced_model import Linearisation, ReducedModel
from tankcli.engine.settings import Batches, Rest, Verification


class Modes(NamedTuple):
    is_stable: Mask
    # It is unstable, but only to oscillations, so that the tank cycles around it.
    oscillates: Mask


def _eigenvalues(matrices: Floats) -> NDArray[np.complex128]:
    return (matrices[:, 0] if matrices.shape[1] == 1 else np.linalg.eigvals(matrices)).astype(
        complex
    )


def is_dominant(matrices: Floats) -> Mask:
    """Which of them are stable by the test of the M-matrix. The others may be stable too."""
    size = matrices.shape[1]
    # With the points last, each operation runs along memory.
    work = -np.abs(np.ascontiguousarray(matrices.transpose(1, 2, 0)))
    work[range(size), range(size)] = -np.diagonal(matrices, axis1=1, axis2=2).T
    with np.errstate(all="ignore"):
        for k in range(size - 1):
            rest = slice(k + 1, None)
            work[rest, rest] -= work[rest, k, None] * (work[k, rest] / work[k, k])
    return np.all(work[range(size), range(size)] > 0, axis=0)


def _deciding_eigenvalues(matrices: Floats) -> NDArray[np.complex128]:
    """With -1 in place of those that are known to be stable."""
    if len(matrices) < Batches.WIDE or matrices.shape[1] == 1:
        return _eigenvalues(matrices)
    eigenvalues, is_open = np.full(matrices.shape[:2], -1 + 0j), ~is_dominant(matrices)
    eigenvalues[is_open] = _eigenvalues(matrices[is_open])
    return eigenvalues


class Stability:
    def __init__(self, reduced: ReducedModel) -> None:
        self.core, self.count = reduced.core, len(reduced.moving)
        self.rows, self.columns = np.array(self.core.rows), np.array(self.core.columns)
        self.by_row = [np.flatnonzero(self.rows == row) for row in range(len(self.core.positions))]
        self.diagonal = np.flatnonzero((self.rows == self.columns) & (self.rows < self.count))

    def _dense(self, entries: Columns, members: list[int]) -> Floats:
        """The square part of the Jacobian that `members` span, as (points, size, size)."""
        place = np.full(len(self.core.positions), -1)
        place[members] = range(len(members))
        rows, columns = place[self.rows], place[self.columns]
        inside = (rows >= 0) & (columns >= 0)
        matrices = np.zeros((entries.shape[1], len(members), len(members)))
        matrices[:, rows[inside], columns[inside]] = entries[inside].T
        return matrices

    def _matrices(self, entries: Columns) -> list[Floats]:
        """Those whose eigenvalues are the ones of df/dx."""
        if len(self.core.positions) == self.count:
            return [self._dense(entries, members) for members in self.core.diagonal_blocks]
        whole, x, z = (
            self._dense(entries, list(range(len(self.core.positions)))),
            slice(self.count),
            slice(self.count, None),
        )
        return [whole[:, x, x] - whole[:, x, z] @ np.linalg.solve(whole[:, z, z], whole[:, z, x])]

    def modes(self, entries: Columns) -> Modes:
        is_finite = np.all(np.isfinite(entries), axis=0)
        try:
            matrices = self._matrices(np.where(is_finite, entries, 0.0))
            eigenvalues = np.hstack([_deciding_eigenvalues(each) for each in matrices])
        except np.linalg.LinAlgError:
            if len(is_finite) == 1:
                return Modes(np.zeros(1, dtype=bool), np.zeros(1, dtype=bool))
            each = [self.modes(entries[:, [n]]) for n in range(len(is_finite))]
            return Modes(*map(np.concatenate, zip(*each, strict=True)))
        grows = eigenvalues.real >= Rest.NEUTRAL
        is_stable = is_finite & ~np.any(grows, axis=1)
        runs_away = np.any(grows & (eigenvalues.imag == 0), axis=1)
        return Modes(is_stable, is_finite & ~is_stable & ~runs_away)

    def is_at_rest(self, linear: Linearisation, unknowns: Columns, nominals: Columns) -> Mask:
        """Whether each balance is small beside its own terms."""
        sizes, slopes = np.abs(unknowns[self.core.positions]), np.abs(linear.entries)
        terms = slopes * sizes[self.columns]
        terms[self.diagonal] += slopes[self.diagonal] * nominals[self.rows[self.diagonal]]
        scales = np.array([terms[entries].sum(axis=0) for entries in self.by_row])
        return np.all(np.abs(linear.balances) <= Verification.RESIDUAL * scales, axis=0)
