"""The `time` section of a dynamic case."""

from __future__ import annotations

from typing import TYPE_CHECKING

from tankcli.binding.values import read_time
from tankcli.case.keys import STARTS
from tankcli.case.loader import Case
from tankcli.errors import Findings, InputError, choose, shorten

if TYPE_CHECKING:
    from tankcli.engine.dynamic.schedule import Timing

MOST_ROWS = 1_000_000


def read_timing(case: Case, findings: Findings) -> Timing:
    # Imported here, so that a steady run does not wait for it.
    from tankcli.engine.dynamic.schedule import Timing

    section = case.sections.get("time", {})
    if "end" not in section:
        raise InputError(
            "a dynamic case needs its span; add 'time: {end: 1 d, step: 15 min}'", case.where
        )
    times = {}
    for key in section.keys() & {"end", "step"}:
        try:
            times[key] = read_time(section[key], findings, f"time.{key}")
            if times[key] == 0:
                raise InputError("it must be above zero")
        except InputError as error:
            raise error.placed(section[key].where, f"time.{key}") from error
    end = times["end"]
    step, window = times.get("step", end / 100), [0.0, end]
    if end / step > MOST_ROWS:
        raise InputError(
            f"that is {end / step:,.0f} output rows, over the limit of {MOST_ROWS:,}; "
            "lengthen time.step",
            section["step"].where,
        )
    if node := section.get("window"):
        with findings.at(node.where, "time.window"):
            given = [read_time(item, findings, "time.window") for item in node.items()]
            if len(given) == 1:
                given.append(end)
            if len(given) != 2 or not given[0] < given[1] <= end * (1 + 1e-12):
                raise InputError("give [from, to], in that order and within time.end")
            window = given
    stop = section.get("stop_when")
    condition = shorten(stop.text(), 100) if stop and isinstance(stop.value, str) else ""
    return Timing(end, step, (window[0], window[1]), stop_when=condition)


def starts_from_specs(case: Case) -> bool:
    node = case.sections.get("time", {}).get("start_from")
    return node is not None and choose(node.text(), STARTS, "start", node.where) == "specs"
