"""A case's values by variable: `specs`, `initial` and `free`, with each layer over the last."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from tankcli.binding.given import Given, Written
from tankcli.binding.names import Names
from tankcli.binding.timing import read_timing, starts_from_specs
from tankcli.binding.values import read_signal, read_value, with_period
from tankcli.case.document import given_twice
from tankcli.case.loader import Assignment, Case
from tankcli.case.overrides import FROM_INPUTS, SWEPT
from tankcli.case.paths import formula_in, is_signal
from tankcli.case.signals import REPEAT, Signal
from tankcli.errors import Findings, InputError

if TYPE_CHECKING:
    from tankcli.binding.inputs import Inputs
    from tankcli.engine.dynamic.schedule import Timing

_NEEDS_DYNAMIC = "needs dynamic: true under config"


class SpecificationReader:
    def __init__(
        self, case: Case, names: Names, presets: Mapping[int, Given], findings: Findings
    ) -> None:
        """`presets` are the values of what the case has added, which `specs` may override."""
        self.case, self.names, self.presets, self.findings = case, names, presets, findings
        self.variables, self.dynamic = names.catalogue.variables, names.layout.dynamic
        self.starts_from_specs = False
        self.end = 0.0

    def _repeated_by(self, entry: Assignment) -> int | None:
        """The variable whose schedule a dotted `PATH.repeat` belongs to."""
        parent, _, last = entry.path.rpartition(".")
        if last.lower() != REPEAT or self.names.get(entry.path) is not None:
            return None
        return self.names.get(parent)

    def _repeat(self, entry: Assignment, index: int, found: dict[int, Given]) -> None:
        given, path = found.get(index) or self.presets.get(index), self.variables[index].path
        if entry.layer == SWEPT:
            raise InputError(f"{path}.{REPEAT} cannot be swept; give each run its own with --set")
        if given and given.layer == FROM_INPUTS:
            raise InputError(f"{path} comes from the table, which repeats with inputs.repeat: true")
        if given and isinstance(given.value, Signal):
            signal = with_period(given.value, entry.node, f"{path}.{REPEAT}", self.findings)
            found[index] = replace(given, value=signal)
        elif entry.node or not entry.is_met:
            raise InputError(f"{path} has no steps or ramp to repeat; give it one of them")

    def _unroll(self, specs: dict[int, Given]) -> None:
        for index, given in specs.items():
            if isinstance(given.value, Signal):
                with self.findings.at(given.where, self.variables[index].path):
                    specs[index] = replace(given, value=given.value.unrolled(self.end))

    def _unset(self, entry: Assignment, found: dict[int, Given], what: str) -> None:
        index = self.names.get(entry.path)
        covered = [index] if index is not None else self.names.matching(entry.path or "*")
        # A null removes what the bases gave, and nothing from its own file.
        given = [i for i in covered if i in found and not found[i].layer == entry.layer <= 0]
        for i in given:
            del found[i]
        if entry.is_met or (covered and entry.layer <= 0):
            return
        if not covered:
            raise InputError(self.names.why_unknown(entry.path))
        if not given:
            advice = ""
            if index is not None and (
                self.variables[index].default is not None or index in self.presets
            ):
                advice = f"; it is at its default, so use --free {entry.path} to solve for it"
            raise InputError(
                f"{entry.path} is not among the case's {what}, so it cannot be unset{advice}"
            )

    def _read(self, entry: Assignment, found: dict[int, Given], what: str) -> None:
        assert entry.node is not None
        if (
            entry.node.value is None
            and self.names.get(entry.path) is None
            and self.names.matching(entry.path)
        ):
            return
        index = self.names.find(entry.path)
        variable = self.variables[index]
        if index in found and found[index].layer == entry.layer and not 0 < entry.layer < SWEPT:
            raise given_twice(variable.path, entry.where, found[index].where)
        before = found.get(index) or self.presets.get(index)
        unit = before.unit if before else ""
        found[index] = Given(np.nan, entry.where, entry.layer, unit)
        if variable.role == "audit":
            raise InputError(f"{variable.path} checks the result and cannot be specified")
        if variable.role == "summary":
            raise InputError(
                f"{variable.path} is worked out after the run, so it cannot be specified"
            )
        if entry.layer == SWEPT:
            return
        if what == "specs" and (text := formula_in(entry.node)) is not None:
            formula = Written(text, entry.where, entry.scope)
            found[index] = Given(0.0, entry.where, entry.layer, formula=formula)
            return
        try:
            if not is_signal(entry.node):
                value, unit = read_value(variable, entry.node, self.findings)
                found[index] = Given(value, entry.where, entry.layer, unit)
            elif not self.dynamic or what != "specs":
                raise InputError(f"steps and ramp go under specs, and that {_NEEDS_DYNAMIC}")
            else:
                found[index] = Given(
                    read_signal(variable, entry.node, self.findings), entry.where, entry.layer
                )
        except InputError as error:
            raise error.placed(entry.where, variable.path) from error

    def _from_table(self, inputs: Inputs, specs: dict[int, Given]) -> dict[int, Given]:
        """The table's columns, held against the case's own `specs`, which they override."""
        found = {}
        for index, series in inputs.series.items():
            variable = self.variables[index]
            given = specs.get(index) or self.presets.get(index)
            own = variable.default if given is None else None if given.formula else given.first
            if own and given:
                inputs.doubt(index, variable, own, self.findings)
            found[index] = Given(series.signal, inputs.where, FROM_INPUTS)
            if self.starts_from_specs and own is None and index not in inputs.totals:
                self.findings.error(
                    f"the run starts from specs, which have no {variable.path}; give it there",
                    self.case.sections["time"]["start_from"].where,
                )
            elif self.starts_from_specs:
                found[index] = replace(found[index], start=own)
        return found

    def _pass_over_totals(self, inputs: Inputs, specs: dict[int, Given]) -> None:
        def value_of(index: int) -> float | Signal:
            if index in specs and specs[index].formula:
                raise InputError(
                    f"{self.variables[index].path} has a formula, so the table's total of it "
                    "cannot be checked; leave that column out with columns"
                )
            return specs[index].value if index in specs else self.variables[index].default or 0.0

        for index in inputs.totals:
            if index in specs and specs[index].layer == FROM_INPUTS:
                with self.findings.at(inputs.where):
                    inputs.check_total(index, value_of, self.findings)
                del specs[index]

    def values(
        self, entries: Sequence[Assignment], what: str, inputs: Inputs | None = None
    ) -> dict[int, Given]:
        found: dict[int, Given] = {}
        removed = [
            entry.path.casefold() for entry in entries if entry.node is None and entry.layer > 0
        ]
        stale = set()
        in_order = sorted(entries, key=lambda e: (e.layer, self._repeated_by(e) is not None))
        for is_override in (False, True):
            if is_override and inputs:
                found |= self._from_table(inputs, found)
            for entry in in_order:
                if (entry.layer > FROM_INPUTS) != is_override or self.findings.is_full:
                    continue
                if (repeated := self._repeated_by(entry)) is not None:
                    with self.findings.at(entry.where):
                        self._repeat(entry, repeated, found)
                    continue
                # A key may be unset because another option has taken its variable away.
                if (
                    not is_override
                    and entry.path.casefold() in removed
                    and self.names.get(entry.path) is None
                ):
                    stale.add(entry.path.casefold())
                    continue
                with self.findings.at(entry.where):
                    if entry.node is not None:
                        self._read(entry, found, what)
                    elif entry.path.casefold() not in stale:
                        self._unset(entry, found, what)
        for index, given in found.items():
            if isinstance(given.value, Signal) and self.variables[index].constant:
                self.findings.error(
                    f"{self.variables[index].path} cannot change in time; give it one value",
                    given.where,
                )
        if what == "specs":
            found = {**self.presets, **found}
            self._unroll(found)
        if inputs:
            self._pass_over_totals(inputs, found)
        return found

    def freed(self, specs: dict[int, Given]) -> set[int]:
        freed = set()
        for entry in self.case.free:
            with self.findings.at(entry.where):
                index = self.names.find(entry.path)
                path, given = self.variables[index].path, specs.get(index)
                if self.variables[index].role == "summary":
                    raise InputError(f"{path} is worked out after the run, so it is never fixed")
                if given and given.layer == entry.layer:
                    raise InputError(
                        f"{path} is both specified and free; remove one", entry.where, given.where
                    )
                if not given or given.layer < entry.layer:
                    specs.pop(index, None)
                    freed.add(index)
        return {i for i in freed if not self.variables[i].optional}

    def warn_of_missing_totals(self, specs: dict[int, Given], freed: set[int]) -> None:
        for index, variable in enumerate(self.variables):
            parts = [
                specs.get(self.names.catalogue.index[path]) for path in variable.guidance.restates
            ]
            given = [part for part in parts if part and (part.formula or part.value != 0)]
            if given and index not in specs and index not in freed:
                self.findings.warn(
                    f"{variable.path} is at its default of 0 although the feed has solids, and "
                    "this model reads TSS from it; give it the mass of those solids",
                    given[0].where,
                )

    def time(self) -> tuple[Timing | None, Inputs | None]:
        case, timing, inputs = self.case, None, None
        if not self.dynamic:
            places = {
                name: [n.where for n in case.sections.get(name, {}).values()]
                for name in ("time", "inputs")
            }
            for name, where in (
                places | {"initial": [entry.where for entry in case.initial]}
            ).items():
                if where:
                    self.findings.error(
                        f"{name} {_NEEDS_DYNAMIC}; set that, or remove {name}", where[0]
                    )
            return None, None
        with self.findings.at(case.where):
            timing = read_timing(case, self.findings)
            self.starts_from_specs = starts_from_specs(case)
            if "inputs" in case.sections:
                # Imported here, so that a case without a table does not wait for the reader.
                from tankcli.binding.inputs import read_inputs

                inputs = read_inputs(case, self.names, timing, self.findings)
                timing = inputs.timing
            self.end = timing.end
        return timing, inputs

    def defaults(self, specs: dict[int, Given], freed: set[int]) -> list[int]:
        """The variables that are fixed without being specified."""
        chosen = {self.variables[i].path for i in (*specs, *freed)}
        return [
            i
            for i, variable in enumerate(self.variables)
            if (variable.default is not None or variable.optional)
            and i not in freed
            and chosen.isdisjoint(variable.relations.yields_to)
        ]
