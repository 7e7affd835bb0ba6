"""A kinetic model's rule for turning a lab report into a feed. docs/lab-feeds.md has the format."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from tankcli.formulas.grammar import Formula

# The component that a rule may set without the model having it: inert, and part of TSS.
INORGANIC_SOLIDS = "X_ISS"


class Measurement(NamedTuple):
    description: str
    basis: str
    # In kg/m3. Where a solve for it starts.
    typical: float
    # The measurement that it is usually stated as a ratio to.
    per: str = "COD"
    aliases: tuple[str, ...] = ()


MEASUREMENTS = {
    "COD": Measurement("chemical oxygen demand", "COD", 0.5, per=""),
    "soluble_COD": Measurement("COD of a filtered sample", "COD", 0.2),
    "BOD5": Measurement("five-day biochemical oxygen demand", "", 0.22),
    "TSS": Measurement("total suspended solids", "TSS", 0.22),
    "VSS": Measurement("volatile suspended solids", "VSS", 0.165),
    "TKN": Measurement("total Kjeldahl nitrogen", "N", 0.04),
    "Total_N": Measurement("total nitrogen", "N", 0.04),
    "ammonia": Measurement("ammonia, as N", "N", 0.025, "TKN", ("NH3-N", "NH4-N")),
    "nitrate": Measurement("nitrate and nitrite, as N", "N", 0.001, "Total_N", ("NO3-N",)),
    "Total_P": Measurement("total phosphorus", "P", 0.008),
    "phosphate": Measurement("phosphate, as P", "P", 0.004, "Total_P", ("PO4-P",)),
}
# Measurements that no water has more of, together, than of the last.
PARTS_OF_WHOLES = (
    ("soluble_COD", "COD"),
    ("BOD5", "COD"),
    ("VSS", "TSS"),
    ("ammonia", "TKN"),
    ("TKN", "Total_N"),
    ("ammonia", "Total_N"),
    ("nitrate", "Total_N"),
    ("ammonia", "nitrate", "Total_N"),
    ("phosphate", "Total_P"),
)
# These take up what the model's organics do not hold of the total.
REMAINDERS = ("ammonia", "phosphate")


class Fraction(NamedTuple):
    value: float
    description: str = ""
    most: float = 1.0


@dataclass(frozen=True)
class LabRule:
    fractions: Mapping[str, Fraction]
    # Each with its alternatives, the best first. One that is named as a component sets it.
    steps: Mapping[str, tuple[Formula, ...]]
    # The components that it sets.
    components: tuple[str, ...]
    # A stream's value of each measurement that the model has no output for.
    readings: Mapping[str, Formula] = field(default_factory=dict)
    # For components that no lab reports and that the model cannot do without.
    assumed: Mapping[str, float] = field(default_factory=dict)
    # Messages, each with a formula that is above zero when it applies.
    errors: Mapping[str, Formula] = field(default_factory=dict)
    warnings: Mapping[str, Formula] = field(default_factory=dict)

    def chosen(self, measured: Collection[str]) -> dict[str, Formula]:
        """For each step, its first alternative that needs nothing that is missing."""
        missing = set(MEASUREMENTS).difference(measured)
        found = {}
        for name, alternatives in self.steps.items():
            usable = [each for each in alternatives if missing.isdisjoint(each.names)]
            if usable:
                found[name] = usable[0]
            else:
                missing.add(name)
        return found

    def suffice(self, measured: Collection[str]) -> bool:
        return self.chosen(measured).keys() >= set(self.components)

    def used(self, measured: Collection[str]) -> set[str]:
        """Every name that the components then rest on."""
        names = set(self.components)
        for name, formula in reversed(self.chosen(measured).items()):
            if name in names:
                names |= formula.names
        return names
