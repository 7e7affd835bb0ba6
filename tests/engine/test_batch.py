import casadi as ca
import numpy as np
import pytest

from tankcli.engine.numerics.batch import Batch
from tankcli.engine.numerics.symbolic_lu import solve_without_pivoting
from tankcli.engine.steady.stability import is_dominant


def test_wide_batches_give_what_casadi_gives():
    x, y, z = ca.vertsplit(inputs := ca.SX.sym("x", 3))
    terms = [
        ca.if_else(x > 0, ca.sqrt(x), y**2) + ca.if_else(z > 5, ca.log(-z), 1 / y),
        ca.fmin(x, y) * ca.fmax(x, z) - ca.fabs(y) ** 1.5 + z**x + ca.exp(-x),
        ca.sin(x) * ca.cos(y) + ca.asin(x / 9) + (x <= y) + (x == z) + (y != z) + ca.sign(x),
    ]
    outputs = ca.vertcat(*terms)
    function = ca.Function(
        "f", [inputs], [outputs, ca.vec(ca.densify(ca.jacobian(outputs, inputs)))]
    )
    points = np.random.default_rng(0).normal(size=(3, 300))
    points[2] = 2.0
    batch = Batch(function)
    assert batch.program
    with np.errstate(all="ignore"):
        for found, expected in zip(batch(points), function.map(300)(points), strict=True):
            np.testing.assert_allclose(found, expected.full(), rtol=1e-13)


def test_symbolic_elimination_solves_a_sparse_system():
    rng = np.random.default_rng(1)
    matrix = rng.normal(size=(8, 8)) * (rng.random((8, 8)) < 0.4) + 6 * np.eye(8)
    right = rng.normal(size=8)
    solution, pivot = solve_without_pivoting(
        ca.SX(ca.sparsify(ca.DM(matrix))), ca.SX(right), last=[0]
    )
    np.testing.assert_allclose(ca.evalf(solution).full()[:, 0], np.linalg.solve(matrix, right))
    assert float(ca.evalf(pivot)) > 0


@pytest.mark.parametrize("size", [2, 5, 9])
def test_the_quick_test_of_stability_never_passes_an_unstable_matrix(size):
    random = np.random.default_rng(size)
    matrices = random.normal(size=(4000, size, size)) * 10.0 ** random.integers(
        -3, 1, (4000, size, size)
    )
    matrices -= np.eye(size) * random.uniform(-0.1, 2, (4000, size, 1))
    scales = 10.0 ** random.uniform(-4, 4, (4000, size, 1))
    matrices *= scales / scales.transpose(0, 2, 1)
    is_stable, is_passed = np.linalg.eigvals(matrices).real.max(axis=1) < 0, is_dominant(matrices)
    assert is_stable[is_passed].all()
    assert is_passed.sum() > 50 and (~is_stable).sum() > 50
