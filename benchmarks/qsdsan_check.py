"""Compare the built-in kinetic models with QSDsan's: defaults, rates and coefficients.

Run it from the repository's root, in an environment that has qsdsan==1.4.3:

    PYTHONPATH=. python benchmarks/qsdsan_check.py

QSDsan has no ASM3. It works in g/m3, with alkalinity as carbon, and it derives coefficients from
exact molar masses where the published models use 14, 31 and 64. That moves most by about 0.1%, and
those that are a difference of two terms by more. docs/watertap-differences.md explains the rest.
"""

from __future__ import annotations

import random
from dataclasses import dataclass
from typing import Any

import numpy as np
from qsdsan import processes

from tankcli.models.kinetics.model import KineticModel
from tankcli.models.kinetics.reader import built_in_model

EXACT = 1e-10
MOLAR_MASS_ROUNDING = 2e-3
STATES = 200
# From our unit to QSDsan's.
UNIT_FACTORS = {"": 1, "1/d": 1, "kg/m3": 1e3, "m3/kg/d": 1e-3, "kmol/m3": 12e3}
CONTENTS = {"i_N": "i_N", "i_P": "i_P", "i_C": "i_C", "i_TSS": "i_mass"}
HOLDERS = {"SI": "S_I", "SF": "S_F", "SA": "S_A", "XI": "X_I", "XS": "X_S", "XPHA": "X_PHA"}
HOLDERS |= {"BM": "X_H", "XB": "X_H"}


@dataclass(frozen=True)
class Reference:
    name: str
    components: Any
    kinetics: Any
    renamed: str  # ours=theirs


REFERENCES = (
    Reference("asm1", processes.create_asm1_cmps, processes.ASM1, "f_p=f_P K_OH=K_O_H K_OA=K_O_A"),
    Reference(
        "asm2d",
        processes.create_asm2d_cmps,
        processes.ASM2d,
        """K_H=K_h eta_NO3_hyd=eta_NO3 K_O2_hyd=K_O2 K_NO3_hyd=K_NO3 f_XI=f_XI_H eta_NO3=eta_NO3_H
        K_O2=K_O2_H K_A=K_A_H K_NO3=K_NO3_H K_NH4=K_NH4_H K_P=K_P_H K_ALK=K_ALK_H k_pre=k_PRE
        k_red=k_RED K_ALK_pre=K_ALK_PRE i_NOx_N2=COD_deN""",
    ),
    Reference(
        "modified_asm2d",
        processes.create_masm2d_cmps,
        processes.mASM2d,
        """K_H=k_h hL_NO3=eta_NO3 hL_fe=eta_fe KL_O2=K_O2 KL_NO3=K_NO3 KL_X=K_X f_XI=f_XI_H
        hH_NO3=eta_NO3_H hH_NO3_end=eta_NO3_Hl KH_O2=K_O2_H KH_A=K_A_H KH_NO3=K_NO3_H
        KH_NH4=K_NH4_H KH_PO4=K_P_H hP_NO3=eta_NO3_PAO hP_NO3_end=eta_NO3_PAOl
        hPP_NO3_end=eta_NO3_PPl hPHA_NO3_end=eta_NO3_PHAl KP_O2=K_O2_PAO KP_NO3=K_NO3_PAO
        KP_A=K_A_PAO KP_NH4=K_NH4_PAO KP_P=K_P_S KP_PO4=K_P_PAO KP_PP=K_PP KI_PP=K_IPP KP_PHA=K_PHA
        hAUT_NO3_end=eta_NO3_AUTl KA_O2=K_O2_AUT KA_NO3=K_NO3_AUT KA_NH4=K_NH4_AUT KA_PO4=K_P_AUT
        i_NOx_N2=COD_deN i_KXPP=K_XPP i_MgXPP=Mg_XPP""",
    ),
)


def gap(ours: float, theirs: float) -> float:
    largest = max(abs(ours), abs(theirs))
    return abs(ours - theirs) / largest if largest else 0.0


def report(subject: str, pairs: dict[str, tuple[float, float]], tolerance: float) -> None:
    gaps = {name: gap(*pair) for name, pair in pairs.items()}
    agreed = [size for size in gaps.values() if size <= tolerance]
    print(f"  {subject}: {len(agreed)} of {len(pairs)} agree, to {max(agreed, default=0):.1e}")
    for name, (ours, theirs) in pairs.items():
        if gaps[name] > tolerance:
            print(f"    {name}: ours {ours:.6g}, QSDsan {theirs:.6g}")


def contents(model: KineticModel, components: Any) -> dict[str, float]:
    """The parameters that QSDsan keeps on its components."""
    if model.name == "asm1":
        return {"i_xb": components.X_BH.i_N, "i_xp": components.X_P.i_N}
    return {
        prefix + suffix: getattr(components[holder], attribute)
        for prefix, attribute in CONTENTS.items()
        for suffix, holder in HOLDERS.items()
        if prefix + suffix in model.parameters
    }


def coefficient_pairs(model: KineticModel, kinetics: Any) -> dict[str, tuple[float, float]]:
    scope, pairs = model.scope(model.defaults()), {}
    rows = kinetics.stoichiometry.iterrows()
    for process, (_, row) in zip(model.processes.values(), rows, strict=False):
        for name in model.components:
            if name not in row:
                continue
            formula = process.coefficients.get(name)
            ours = formula.evaluate(scope) if formula else 0.0
            theirs = float(row[name]) / (12 if name == "S_ALK" else 1)
            if max(abs(ours), abs(theirs)) > 1e-12:
                pairs[f"{name} in {process.name}"] = ours, theirs
    return pairs


def rate_pairs(
    model: KineticModel, values: dict[str, float], components: Any, kinetics: Any
) -> dict[str, tuple[float, float]]:
    """Each process's rates at the random state where they are furthest apart."""
    rng, pairs = random.Random(1), {}
    for _ in range(STATES):
        state = {name: 10 ** rng.uniform(-5, 0.5) for name in model.tracked}
        state["S_ALK"] = 10 ** rng.uniform(-5, -2)
        state["X_PP"] = rng.uniform(0, 0.2) * state.get("X_PAO", 0)
        scope = model.scope(values | state)
        grams = [state.get(name, 0) * (12e3 if name == "S_ALK" else 1e3) for name in components.IDs]
        rates = kinetics.rate_function(np.array([*grams, 1.0]))
        for process, theirs in zip(model.processes.values(), rates, strict=False):
            pair = process.rate.evaluate(scope), float(theirs) / 1e3
            pairs[process.name] = max(pair, pairs.get(process.name, pair), key=lambda p: gap(*p))
    return pairs


def compare(reference: Reference) -> None:
    print(reference.name)
    model, components = built_in_model(reference.name), reference.components()
    kinetics = reference.kinetics()
    renamed = dict(pair.split("=") for pair in reference.renamed.split())
    theirs = kinetics.parameters | (kinetics.rate_function.params or {})
    theirs |= contents(model, components)
    names = {name: renamed.get(name, name) for name in model.parameters}
    shared = {name: their_name for name, their_name in names.items() if their_name in theirs}
    factors = {name: UNIT_FACTORS[model.parameters[name].unit] for name in shared}
    values = model.defaults()
    report("defaults", {n: (values[n], theirs[t] / factors[n]) for n, t in shared.items()}, EXACT)
    print("    not compared:", ", ".join(name for name in names if name not in shared))
    report("coefficients", coefficient_pairs(model, kinetics), MOLAR_MASS_ROUNDING)

    # Equal defaults would hide a constant in the wrong place, so give both sides distinct values.
    rng = random.Random(2)
    live = kinetics.rate_function.params or kinetics.parameters
    for name, their_name in shared.items():
        if their_name in live:
            values[name] *= rng.uniform(0.8, 1.2)
            live[their_name] = values[name] * factors[name]
    subject = f"rates at {STATES} states, with the same random parameters"
    report(subject, rate_pairs(model, values, components, kinetics), EXACT)


def main() -> None:
    for reference in REFERENCES:
        compare(reference)


if __name__ == "__main__":
    main()
