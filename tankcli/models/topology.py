"""How a plant's units are joined."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import networkx

from tankcli.errors import InputError, join_words

# Stands upstream of every feed. No unit can have this name.
_SOURCE = "*"


def owner(port: str) -> str:
    return port.rpartition(".")[0]


@dataclass(frozen=True)
class Topology:
    streams: tuple[tuple[str, str], ...]
    # Every inlet port, joined or not.
    inlets: tuple[str, ...]

    def source_of(self, inlet: str) -> str | None:
        return next((source for source, target in self.streams if target == inlet), None)

    def feeds(self) -> list[str]:
        return [inlet for inlet in self.inlets if self.source_of(inlet) is None]

    def _graph(self) -> networkx.DiGraph:
        graph = networkx.DiGraph((owner(source), owner(target)) for source, target in self.streams)
        graph.add_nodes_from(map(owner, self.inlets))
        return graph

    def recycles(self) -> set[str]:
        """The inlets that close a loop: those whose source is reached later from the feeds."""
        graph = self._graph()
        fed = {owner(feed) for feed in self.feeds()}
        distance = networkx.multi_source_dijkstra_path_length(graph, fed) if fed else {}
        if unfed := [unit for unit in graph if unit not in distance]:
            raise InputError(
                f"no feed reaches {join_words(unfed)}: every inlet there is joined to a stream; "
                "leave one inlet open as the feed"
            )
        return {
            target
            for source, target in self.streams
            if distance[owner(source)] >= distance[owner(target)]
            and networkx.has_path(graph, owner(target), owner(source))
        }

    def in_flow_order(self) -> list[str]:
        """The units, so that only a recycle leads back: depth first, in the order of `inlets`."""
        listed = {unit: n for n, unit in enumerate(dict.fromkeys(map(owner, self.inlets)))}
        links = [(_SOURCE, owner(feed)) for feed in self.feeds()] + list(self._graph().edges)
        graph = networkx.DiGraph(sorted(links, key=lambda link: listed[link[1]]))
        return list(networkx.dfs_postorder_nodes(graph, _SOURCE))[-2::-1]

    def downstream(self, units: Iterable[str]) -> set[str]:
        """These units, and all that their outlets reach."""
        graph = self._graph()
        return {found for unit in units for found in (unit, *networkx.descendants(graph, unit))}

    def has_passed(self, port: str, units: set[str]) -> bool:
        """Whether any of a port's stream has left one of `units`, as `downstream` gives them."""
        outlet = self.source_of(port) if port in self.inlets else port
        return outlet is not None and owner(outlet) in units

    def inlets_of(self, unit: str) -> list[str]:
        return [inlet for inlet in self.inlets if owner(inlet) == unit]
