"""CasADi's SUNDIALS integrators on a plan."""

from __future__ import annotations

import io
from collections.abc import Sequence
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass
from typing import Any

import casadi as ca
import numpy as np

from tankcli.engine.batch import Array
from tankcli.engine.plan import Plan

_MOST_STEPS = 20_000


@dataclass(frozen=True)
class Accuracy:
    relative: float
    # As a share of each state's nominal value.
    absolute: float


class Integrator:
    """Integrates to fixed fractions of a duration, and starts afresh when its inputs change.

    The rows `varying` of `p` are straight lines in time, set anew for each interval, and the
    last rows of `p` are the slopes of those at the positions `sloped` among them.
    """

    def __init__(
        self,
        plan: Plan,
        fractions: Sequence[float],
        accuracy: Accuracy,
        varying: Sequence[int] = (),
        sloped: Sequence[int] = (),
        tallied: bool = False,
    ) -> None:
        dae = plan["dae"].function
        self.tears, count = len(plan.tears), dae.size1_out(2) * tallied
        x, z = ca.SX.sym("x", len(plan.moving)), ca.SX.sym("z", self.tears)
        p, duration, t = ca.SX.sym("p", dae.size1_in(1)), ca.SX.sym("duration"), ca.SX.sym("t")
        scales, tally_scales = ca.SX.sym("scales", plan.size), ca.SX.sym("tally_scales", count)
        lines = ca.SX.sym("lines", len(varying), 3)
        inputs = ca.SX(p)
        for n, row in enumerate(varying):
            inputs[row] = lines[n, 0] + lines[n, 1] * (t * duration - lines[n, 2])
        for n, line in enumerate(sloped):
            inputs[len(plan.known) + n] = lines[line, 1]
        rates, constraints, tally_rates = dae(ca.vertcat(z, x) * scales, inputs)
        # SUNDIALS needs a state, and a model that holds nothing has none.
        self.spare = 0 if plan.moving else 1
        problem = {
            "t": t,
            "x": ca.vertcat(x, ca.SX.sym("spare", self.spare)),
            "z": z,
            "p": ca.vertcat(p, duration, scales, tally_scales),
            "u": ca.vec(lines),
            "ode": duration * rates / scales[self.tears :] if plan.moving else ca.SX(0),
            "alg": constraints,
            "quad": duration * tally_rates / tally_scales if count else ca.SX(0, 1),
        }
        options = {
            "reltol": accuracy.relative,
            "abstol": accuracy.absolute,
            "quad_err_con": bool(count),
            "max_num_steps": _MOST_STEPS,
            "disable_internal_warnings": True,
            "show_eval_warnings": False,
        }
        self.function = ca.integrator(
            "run", "idas" if self.tears else "cvodes", problem, 0.0, list(fractions), options
        )

    def __call__(
        self,
        w: Array,
        p: Array,
        duration: float,
        scales: Array,
        tally_scales: Any = (),
        lines: Any = None,
    ) -> tuple[Array, Array] | None:
        """`w` and the gain of the tallies at each fraction, or None if the integrator gave up."""
        scaled = w / scales
        arguments = {
            "x0": np.concatenate([scaled[self.tears :], np.zeros(self.spare)]),
            "z0": scaled[: self.tears],
            "p": np.concatenate([p, [duration], scales, tally_scales]),
        }
        if lines is not None and lines.size:
            arguments["u"] = lines
        try:
            with redirect_stderr(io.StringIO()), redirect_stdout(io.StringIO()):
                result = self.function(**arguments)
        except RuntimeError as error:
            if "KeyboardInterrupt" in str(error):
                raise KeyboardInterrupt from error
            return None
        x = result["xf"].full()[self.spare :]
        z = result["zf"].full() if self.tears else np.empty((0, x.shape[1]))
        gains = (
            result["qf"].full().reshape(len(tally_scales), x.shape[1])
            * np.array(tally_scales)[:, None]
        )
        return np.vstack([z, x]) * scales[:, None], gains


def scales_of(w: Array, nominals: Array) -> Array:
    """A size for each entry of one point's `w`: the tears' own, and the states' nominal values."""
    tears = np.abs(w[: len(w) - len(nominals)])
    return np.concatenate([np.where(tears > 1e-6, tears, 1.0), nominals])
