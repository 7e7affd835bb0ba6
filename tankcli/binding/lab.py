"""A case's feeds from the lab: what each was given, and what follows from that."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from tankcli.binding.additions import PRESET, Additions
from tankcli.binding.given import Given
from tankcli.binding.implied import feeds_of
from tankcli.errors import InputError, Location, join_words
from tankcli.layout import SOLUTES, WATER
from tankcli.models.kinetics.lab import MEASUREMENTS, REMAINDERS

if TYPE_CHECKING:
    from tankcli.binding.inputs import Inputs
    from tankcli.binding.lab_feed import LabFeed

# Fewer than this are a variation on the base's report.
_FIGURES_OF_A_NEW_REPORT = 3


@dataclass
class Fractionation:
    """Variables that change their part, by their numbers."""

    # No inputs, although they have defaults: the components, and the excesses of the doubts.
    solved: set[int] = field(default_factory=set)
    # Measurements that are neither given nor estimated, and stay without a value.
    idle: list[int] = field(default_factory=list)


class LabFeeds:
    def __init__(self, additions: Additions, ports: Mapping[str, Location]) -> None:
        self.additions, self.findings = additions, additions.findings
        self.feeds: list[LabFeed] = []
        for port, where in ports.items():
            # These imports wait for a lab feed, so that a case without one starts sooner.
            from tankcli.binding.lab_feed import LabFeed

            with self.findings.at(where):
                self.feeds.append(LabFeed(additions, port, where))
        if len(self.feeds) < len(ports):
            self.findings.raise_errors()

    def _other_ports(self) -> list[str]:
        taken = {feed.port for feed in self.feeds}
        return [
            port
            for port, unit in feeds_of(self.additions.layout).items()
            if port not in taken and unit.package.built_in not in (WATER, SOLUTES)
        ]

    def offer_names(self, where: Location) -> None:
        """Names the measurements of the other feeds too, which a sweep's table may yet give."""
        from tankcli.binding.lab_feed import declare_measurements

        for port in self._other_ports():
            if not self.additions.names.matching(f"{port}.lab"):
                declare_measurements(self.additions, port, where)

    def fractionate(
        self, specs: dict[int, Given], freed: Collection[int], inputs: Inputs | None
    ) -> Fractionation:
        """Adds each feed's equations, and to `specs` what its rule assumes."""
        outcome = Fractionation()
        if self.findings.errors:
            return outcome
        if self.feeds:
            bare = enumerate(self.additions.bare.catalogue.variables)
            outcome.solved = {i for i, v in bare if v.guidance.is_hidden and v.default is not None}
        for feed in self.feeds:
            with self.findings.at(feed.where):
                self._fractionate(feed, _Chosen(self.additions, specs, freed), inputs, outcome)
        for port in self._other_ports() if not freed else ():
            self._point_to_lab(port, specs)
        return outcome

    def _fractionate(
        self, feed: LabFeed, chosen: _Chosen, inputs: Inputs | None, outcome: Fractionation
    ) -> None:
        from tankcli.binding.lab_figures import Figures, known_figures

        additions, rule = self.additions, feed.rule
        measured = [name for name in MEASUREMENTS if feed.keys[name] in chosen]
        shares = [name for name in rule.fractions if feed.keys[name] in chosen]
        is_from_lab = bool(measured or shares)
        used = rule.used(measured) if is_from_lab else set()
        for name in MEASUREMENTS:
            if name not in measured and not (is_from_lab and feed.can_read(name)):
                additions.amend(feed.keys[name], optional=True)
                outcome.idle.append(additions.index(feed.keys[name]))
        for name in rule.fractions.keys() - used:
            additions.amend(feed.keys[name], detail=True)
        if not is_from_lab:
            return
        _require_enough(feed, measured)
        self._refuse_rivals(feed, chosen)
        self._note_unused(feed, [n for n in (*measured, *shares) if n not in used], chosen)
        self._note_leftovers(feed, measured, chosen)
        self._assume(feed, chosen)
        feed.add_equations(measured)
        outcome.solved |= {additions.index(feed.keys[name]) for name in rule.components}
        if figures := known_figures(feed, measured, chosen.specs, chosen.freed):
            Figures(feed, figures, inputs).judge()
            return
        for doubt in feed.doubts(measured):
            feed.replace_default(f"{feed.port}.{doubt.name}", doubt.excess)

    def _refuse_rivals(self, feed: LabFeed, chosen: _Chosen) -> None:
        """What the rule sets cannot be given as well."""
        keys = [key for key in map(feed.component_key, feed.rule.components) if key in chosen]
        if keys:
            raise InputError(
                f"{join_words(keys, most=4)} cannot be given or freed, as {feed.port}.lab sets "
                f"that; give the figure under lab, or change a share under {feed.port}.fractions",
                chosen.where(keys[0], feed.where),
            )
        for name in MEASUREMENTS.keys() & feed.model.outputs.keys():
            if (key := f"{feed.port}.{name}") in chosen and not chosen.freed:
                raise InputError(
                    f"{key} follows from {feed.port}.lab; give it as {feed.port}.lab.{name}",
                    chosen.where(key, feed.where),
                )

    def _note_unused(self, feed: LabFeed, names: list[str], chosen: _Chosen) -> None:
        for name in names:
            key = feed.keys[name]
            if name in MEASUREMENTS and not feed.can_read(name):
                note = f"{key} is not used, as {feed.model.name} has no place for it"
            elif name in REMAINDERS:
                continue
            else:
                note = f"{key} is not used, as the other figures settle what it would"
            if self.additions.index(key) in chosen.freed:
                raise InputError(f"{note}; it cannot be solved for")
            self.findings.note(note, chosen.where(key, feed.where))

    def _note_leftovers(self, feed: LabFeed, measured: list[str], chosen: _Chosen) -> None:
        """A new report that is laid over a base's keeps the figures that it does not have."""
        specs = {name: chosen.specs.get(self.additions.index(feed.keys[name])) for name in measured}
        written = {name: given for name, given in specs.items() if given and given.layer <= 0}
        newest = max((given.layer for given in written.values()), default=0)
        left = [name for name, given in written.items() if given.layer < newest]
        if left and len(written) - len(left) >= _FIGURES_OF_A_NEW_REPORT:
            self.findings.note(
                f"{feed.port}.lab keeps the base's {join_words(left)}; if your report lacks a "
                f"figure, write '{left[0]}: null' and it will be estimated",
                written[left[0]].where,
            )

    def _assume(self, feed: LabFeed, chosen: _Chosen) -> None:
        assumed = []
        for name, value in feed.rule.assumed.items():
            if (key := feed.component_key(name)) not in chosen:
                chosen.specs[self.additions.index(key)] = Given(value, feed.where, PRESET)
                assumed.append(f"{name} = {self.additions.variable(key).show(value)}")
        if assumed:
            self.findings.note(
                f"{feed.port} is taken to have {join_words(assumed)}; give your own beside lab",
                feed.where,
            )

    def _point_to_lab(self, port: str, specs: Mapping[int, Given]) -> None:
        """Totals with no organic component given, and none freed, are a lab report."""
        pairs = (
            (self.additions.variable(self.additions.key(i)), each) for i, each in specs.items()
        )
        given = {
            variable.path.removeprefix(f"{port}."): (variable, each)
            for variable, each in pairs
            if variable.path.startswith(f"{port}.") and not variable.is_added
        }
        totals = [name for name in MEASUREMENTS if name in given]
        has_organics = any(
            v.role == "input" and v.measure.basis == "COD" for v, _ in given.values()
        )
        if not totals or has_organics:
            return
        from tankcli.models.kinetics.library import kinetic_model

        if kinetic_model(feeds_of(self.additions.layout)[port].package).lab:
            figures = ", ".join(f"{name}: ..." for name in totals)
            self.findings.error(
                f"{port}.{totals[0]} follows from the feed's components, which are not given; "
                f"put a lab's figures under lab, as in '{port}.lab: {{{figures}}}'",
                given[totals[0]][1].where,
            )


@dataclass
class _Chosen:
    """The keys that a case specifies or frees."""

    additions: Additions
    specs: dict[int, Given]
    freed: Collection[int]

    def __contains__(self, key: str) -> bool:
        index = self.additions.index(self.additions.hidden_by(key) or key)
        return index in self.specs or index in self.freed

    def where(self, key: str, otherwise: Location) -> Location:
        given = self.specs.get(self.additions.index(key))
        return given.where if given else otherwise


def _require_enough(feed: LabFeed, measured: list[str]) -> None:
    if not feed.rule.suffice(measured):
        enough = [name for name in MEASUREMENTS if feed.rule.suffice([*measured, name])]
        wanted = join_words(enough, "or") if enough else "more measurements"
        raise InputError(f"{feed.port}.lab needs {wanted}; add that")
