"""The variables and equations of one controller. docs/control.md states the laws."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from tankcli.binding.additions import PRESET, Additions
from tankcli.binding.controller_entries import HIGH, LOW, ControllerEntry
from tankcli.binding.given import Given
from tankcli.case.keys import CONTROLLER_KEYS, PI_KEYS, SWITCH_KEYS
from tankcli.case.quantities import parse_quantity
from tankcli.case.units import parse_unit
from tankcli.errors import InputError, join_words
from tankcli.formulas.dimensions import si_unit
from tankcli.formulas.tree import Tree, call
from tankcli.models.additions import AddedEquation, AddedLoop, AddedState, AddedSwitch
from tankcli.variable import Variable


def _like(variable: Variable, is_difference: bool = False) -> dict[str, Any]:
    """The details of a number that is in the same terms as this variable."""
    details = variable.measure._asdict() | {"shown_in": variable.usual_unit}
    if is_difference:
        return details | {
            "difference": True,
            "shown_in": "K" if variable.unit == "K" else variable.usual_unit,
        }
    bounds, guidance = variable.bounds, variable.guidance
    return details | {
        "lower": bounds.lower,
        "upper": bounds.upper,
        "usual": guidance.usual,
        "likely_units": guidance.likely_units,
    }


@dataclass
class ControlLaw:
    """`measure` and `move` are keys. `is_led` says that another controller moves its set point."""

    additions: Additions
    entry: ControllerEntry
    measure: str
    move: str
    is_led: bool
    # The keys of the variables of a `catalogue.Loop`, by its fields.
    parts: dict[str, str] = field(default_factory=dict)
    apart: tuple[tuple[str, str], ...] = ()

    def __post_init__(self) -> None:
        self.measured, self.moved = map(self.additions.variable, (self.measure, self.move))
        self.is_dynamic = self.additions.layout.dynamic

    def _input(self, key: str, unit: str, about: str, **details: Any) -> str:
        path = self.entry.path(key)
        self.additions.result(path, unit, about, self.entry.where, role="input", **details)
        return path

    def _result(self, key: str, unit: str, about: str, tree: Tree | None, **details: Any) -> str:
        path = self.entry.path(key)
        self.additions.result(path, unit, about, self.entry.where, **details)
        self.additions.places[path] = self.entry.where
        if tree is not None:
            self.additions.equations.append(AddedEquation(path, tree))
        return path

    def _hidden(self, name: str, like: Variable, tree: Tree) -> str:
        details = {"is_hidden": True, "noise": like.resolution, "difference": True}
        return self._result(f"({name})", like.unit, "", tree, **details)

    def _output(self, tree: Tree) -> None:
        details = _like(self.moved) | {"lower": None, "upper": None, "detail": True}
        self.parts["output"] = self._result(
            "output", self.moved.unit, "its output", tree, **details
        )

    def _end(self, part: str, key: str) -> None:
        self.parts[part] = key
        self.parts[f"off_{part}"] = self._hidden(
            f"off {part}", self.moved, call("-", self.move, key)
        )

    def _range(self) -> None:
        """Without one, the bounds of what it moves are its range."""
        bounds, additions = self.moved.bounds, self.additions
        lower = None if bounds.positive or self.moved.unit == "K" else bounds.lower
        for part, key, bound in (("low", LOW, lower), ("high", HIGH, bounds.upper)):
            if key in self.entry.given or bound is not None:
                about = f"the {part} end of its output"
                details = _like(self.moved) | {"detail": key not in self.entry.given}
                self._end(part, self._input(key, self.moved.unit, about, **details))
            if bound is not None and key not in self.entry.given:
                index = additions.index(self.parts[part])
                additions.presets[index] = Given(bound, self.entry.where, PRESET)

    def _typed_unit(self, key: str, unit: str) -> str:
        """The unit that a plain value was written in, if that suits. Mistakes are named later."""
        node = self.entry.given[key].node
        with suppress(InputError):
            if node and (typed := parse_quantity(node.text())[1]):
                Variable(key, unit).conversion(typed)
                return typed
        return unit

    def _proportional(self, error: str) -> Tree:
        moved, measured = parse_unit(self.moved.unit), parse_unit(self.measured.unit)
        unit = si_unit(moved.times(measured, -1).dimension)
        about = "the change in its output for a unit of error"
        self.parts["gain"] = self._input(
            "gain", unit, about, difference=True, shown_in=self._typed_unit("gain", unit)
        )
        return call("*", call("*", self.parts["gain"], error), self._factor)

    def _clipped(self, demand: Tree) -> Tree:
        for part, operation in (("low", "max"), ("high", "min")):
            if part in self.parts:
                demand = call(operation, demand, self.parts[part])
        return demand

    def _integral(self, bias: Tree, proportional: Tree, times: dict[str, str]) -> None:
        """With back-calculation against windup (Åström and Hägglund, 1995)."""
        about = "the part of its output that the error has added up to"
        details = _like(self.moved, is_difference=True) | {"detail": True}
        integral = self._result("integral", self.moved.unit, about, None, **details)
        demand = call("+", call("+", bias, proportional), integral)
        self._output(self._clipped(demand))
        rate: Tree = 0.0
        at_rest: Tree = call("-", call("-", self._clipped(self.move), bias), proportional)
        if times:
            integral_time = times["integral_time"]
            tracking_time = times.get("tracking_time", integral_time)
            growth = call("/", proportional, integral_time)
            excess = call("-", self.parts["output"], demand)
            rate = call("+", growth, call("/", excess, tracking_time))
            at_rest = call("+", at_rest, call("*", growth, tracking_time))
        # A small change: a hundredth of the output, and what a hundredth of the set point gives.
        by_set_point = call(
            "*", call("*", self.parts["gain"], self.parts["set_point"]), self._factor
        )
        size = call("+", call("abs", self.parts["output"]), call("abs", by_set_point))
        nominal = call("+", call("*", size, 0.01), 1e6 * self.moved.resolution)
        state = {"kind": "integral", "started_by": (integral,), "is_passive": True}
        state["rests_at"] = self._hidden("integral at rest", self.moved, at_rest)
        self.additions.states.append(AddedState(integral, rate, 0.0, nominal, tuple(state.items())))

    @property
    def _factor(self) -> float:
        return parse_unit(self.measured.unit).factor / parse_unit(self.moved.unit).factor

    def _continuous(self) -> None:
        entry, given, measured, parts = self.entry, self.entry.given, self.measured, self.parts
        entry.require(
            *([] if self.is_led else ["set_point"]), *(["gain"] if self.is_dynamic else [])
        )
        if "tracking_time" in given:
            entry.require("integral_time")
        parts["set_point"] = self._input(
            "set_point", measured.unit, "what it aims for", **_like(measured)
        )
        difference = call("-", parts["set_point"], self.measure)
        about = "the set point less what is measured"
        details = _like(measured, is_difference=True) | {"detail": True}
        error = parts["error"] = self._result("error", measured.unit, about, difference, **details)
        self._range()
        positive = {"lower": 0.0, "positive": True}
        times: dict[str, str] = {
            key: self._input(key, "s", CONTROLLER_KEYS[key], **positive)
            for key in ("integral_time", "tracking_time")
            if key in given
        }
        bias: Tree = 0.0
        if "bias" in given:
            details = _like(self.moved) | {"lower": None, "upper": None}
            bias = self._input("bias", self.moved.unit, CONTROLLER_KEYS["bias"], **details)
        proportional = self._proportional(error) if "gain" in given else None
        if proportional is not None and "bias" in given and not times:
            demand = call("+", bias, proportional)
            parts["held"] = parts["push"] = self._hidden(
                "push", self.moved, call("-", demand, self.move)
            )
            if self.is_dynamic:
                self._output(self._clipped(demand))
            return
        parts["held"] = self._hidden("held", measured, error)
        # A set point that its leader is to find simply follows the measure.
        self.additions.amend(parts["held"], is_controlled=self.is_led)
        if proportional is not None:
            parts["push"] = self._hidden("push", self.moved, proportional)
            if self.is_dynamic:
                self._integral(bias, proportional, times)

    def _on_off(self) -> None:
        entry = self.entry
        if not self.is_dynamic:
            raise InputError(
                "an on/off controller cycles, and so has no steady state; set dynamic: true under "
                "config, or give it a set_point in place of on_at and off_at"
            )
        if mixed := [key for key in entry.given if key.partition(".")[0] in PI_KEYS]:
            raise InputError(
                f"it is on/off, as it has {next(k for k in SWITCH_KEYS if k in entry.given)}, so "
                f"it takes no {join_words(mixed, 'or')}"
            )
        entry.require(*SWITCH_KEYS)
        on_at, off_at, on_value, off_value = (
            self._input(key, like.unit, CONTROLLER_KEYS[key], **_like(like))
            for key, like in zip(SWITCH_KEYS, [self.measured] * 2 + [self.moved] * 2, strict=True)
        )
        is_on = self._result("on", "", "1 while it is on, and else 0", None)
        starts = self._result("starts", "", "how often it has turned on so far", None)
        off_share = call("-", 1.0, is_on)
        self._output(call("+", call("*", is_on, on_value), call("*", off_share, off_value)))
        # From 0 at off_at to 1 at on_at.
        progress = call("/", call("-", self.measure, off_at), call("-", on_at, off_at))
        details = {"subject": entry.path(), "advice": "set on_at and off_at further apart"}
        self.additions.switches.append(
            AddedSwitch(
                call("-", progress, 1.0), progress, 1.0, is_on, starts, tuple(details.items())
            )
        )
        # Its mean output stands for it in the steady state that a run starts from.
        duty = call("/", call("-", self.move, off_value), call("-", on_value, off_value))
        push = call("+", call("-", progress, 1.0), duty)
        self.parts["held"] = self.parts["push"] = self._hidden("push", Variable(""), push)
        self.apart = ((on_at, off_at), (on_value, off_value))
        self._end("low", off_value)
        self._end("high", on_value)

    def add(self) -> AddedLoop:
        self.parts = {"measure": self.measure, "move": self.move}
        if self.entry.is_switch:
            self._on_off()
        else:
            self._continuous()
        return AddedLoop(
            self.entry.path(), self.entry.is_switch, tuple(self.parts.items()), self.apart
        )
