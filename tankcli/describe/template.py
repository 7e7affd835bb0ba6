"""`new`: a commented case that runs as it is, written from the catalogue or from a file."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from tankcli.binding.names import Names
from tankcli.binding.problem import names_of
from tankcli.case.loader import Case, load_case
from tankcli.case.overrides import Overrides, with_overrides
from tankcli.case.unit_systems import with_counterparts
from tankcli.describe.reference import show_option
from tankcli.engine.compile.model import model_of, unit_types
from tankcli.errors import Findings, InputError, choose, join_words
from tankcli.layout import SOLUTES
from tankcli.variable import Variable

_EXAMPLE_SOLUTES = "[S_O, S_NH4, S_PO4, X_TSS]"
_COMMENT_COLUMN = 34
PLANTS = {path.stem: path for path in sorted(Path(__file__).with_name("templates").glob("*.yaml"))}


@dataclass(frozen=True)
class Choice:
    """A unit with the options that `new` and `describe` take."""

    unit: str
    shape: str | None = None
    package: str | None = None
    dynamic: bool = False
    settings: Sequence[tuple[str, str]] = ()

    def config(self) -> dict[str, str]:
        kind = unit_types()[choose(self.unit, unit_types(), "unit")]
        config = {"property_package": self.package or kind.example_package}
        if config["property_package"].lower() == SOLUTES:
            config["property_package_args.solutes"] = _EXAMPLE_SOLUTES
        if self.shape:
            shapes = next(
                (option.choices for option in kind.options if option.name == "tank_type"), None
            )
            if not shapes:
                raise InputError(f"{kind.name} has no shape; leave out --shape")
            starting = [shape for shape in shapes if shape.startswith(self.shape.lower())]
            config["tank_type"] = (
                starting[0] if len(starting) == 1 else choose(self.shape, shapes, "shape")
            )
        if self.dynamic:
            config["dynamic"] = "true"
        return config | {path.removeprefix("config."): value for path, value in self.settings}

    def case(self) -> Case:
        settings = [(f"config.{key}", value) for key, value in self.config().items()]
        return with_overrides(load_case({"unit": self.unit}), Overrides(settings))


def checked_names(case: Case) -> Names:
    findings = Findings()
    names = names_of(case, findings, offers_lab=False)
    findings.raise_errors()
    return names


def usual_specifications(names: Names) -> list[Variable]:
    from tankcli.engine.structure.freedom import usual_choices

    return [names.catalogue.variables[i] for i in usual_choices(model_of(names.layout))]


def _line(depth: int, key: str, value: str = "", comment: str = "", is_off: bool = False) -> str:
    text = f"{'  ' * depth}{'# ' * is_off}{key}: {value}".rstrip()
    return f"{text.ljust(_COMMENT_COLUMN)}  # {comment}" if comment else text


def _specs(names: Names) -> list[str]:
    usual, catalogue = usual_specifications(names), names.catalogue
    lines = ["specs:"]
    opened: list[str] = []
    for index in catalogue.public:
        variable, port = catalogue.variables[index], catalogue.port_of(index)
        is_given = variable in usual or (
            variable.default is not None and bool(variable.guidance.example)
        )
        is_setting = variable.default is not None and (port or "." not in variable.path)
        if not (is_given or is_setting or variable.optional):
            continue
        *groups, key = variable.path.split(".")
        if (
            not is_given
            and len(groups) > len(opened)
            and not any(
                v.guidance.example and v.path.startswith(".".join(groups) + ".")
                for v in catalogue.variables
            )
        ):
            groups, key = groups[:-1], f"{groups[-1]}.{key}"
        lines += [
            _line(depth + 1, group)
            for depth, group in enumerate(groups)
            if groups[: depth + 1] != opened[: depth + 1]
        ]
        opened, comment = groups, variable.description
        if variable.guidance.alternatives:
            comment += "; or give " + join_words(variable.guidance.alternatives, "or")
        value = (
            variable.guidance.example
            if is_given or variable.optional
            else variable.show(variable.default or 0.0)
        )
        lines.append(_line(len(groups) + 1, key, value, comment, is_off=not is_given))
    return lines


def _in_chosen_units(text: str) -> str:
    """Comments keep their column."""
    lines = []
    for line in text.splitlines():
        content, mark, comment = line.rpartition("  # ")
        if content.strip():
            converted = with_counterparts(content.rstrip(), digits=3)
            lines.append(converted.ljust(len(content)) + mark + comment)
        else:
            lines.append(with_counterparts(line, digits=3))
    return "\n".join([*lines, ""])


def new_case(choice: Choice) -> str:
    name = choose(choice.unit, [*unit_types(), *PLANTS], "unit or plant")
    if name == "aeration_tank":
        # A case keeps WaterTAP's default, but someone who starts one expects temperature to count.
        warm = ("config.has_temperature_dependence", "true")
        choice = replace(choice, settings=[warm, *choice.settings])
    if name not in PLANTS:
        return _in_chosen_units(_unit_case(choice))
    if choice.shape or choice.package or choice.dynamic or choice.settings:
        raise InputError(f"{name} is a whole plant, and takes no options; print it, then edit it")
    return _in_chosen_units(PLANTS[name].read_text(encoding="utf-8"))


def _unit_case(choice: Choice) -> str:
    names, config = checked_names(choice.case()), choice.config()
    kind = unit_types()[names.layout.units[0].kind]
    lines = [
        f"# {kind.summary}",
        f"# A line that is commented out shows the default. See: tankcli describe {kind.name}",
    ]
    lines += [
        f"unit: {kind.name}",
        "config:",
        *(_line(1, key, value) for key, value in config.items()),
    ]
    lines += [
        _line(1, option.name, show_option(option.default), option.description, is_off=True)
        for option in kind.options
        if option.name not in config
        and option.default is not None
        and not option.name.endswith("_balance_type")
    ]
    if names.layout.dynamic:
        lines.append(_line(0, "time", "{end: 1 h, step: 1 min}", "step is the output interval"))
        stored = [
            names.catalogue[s.started_by[0]]
            for s in names.catalogue.states
            if s.kind in ("stored", "draining")
        ]
        lines += (
            ["initial:", *(_line(1, v.path, v.guidance.example, "at time zero") for v in stored)]
            if stored
            else []
        )
    return "\n".join([*lines, *_specs(names), ""])
