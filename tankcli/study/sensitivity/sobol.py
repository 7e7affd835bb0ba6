"""Sobol's indices, by the estimators of Saltelli and others (2010) that SciPy has.

Two matrices A and B of N points come from one scrambled Sobol sequence. For each of the d inputs a
third is A with that input from B. The N (d + 2) points are solved as a sweep.
"""

from __future__ import annotations

import logging
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

import numpy as np
from scipy.stats import bootstrap, qmc, sobol_indices

from tankcli.case.document import from_python
from tankcli.case.loader import Case
from tankcli.case.overrides import locate
from tankcli.case.ranges import DISTRIBUTIONS, parse_range
from tankcli.engine.arrays import Columns, Floats, Indices
from tankcli.errors import Findings, InputError, Location, join_words
from tankcli.ranking import Influences, Ranking, Share
from tankcli.report.names import as_typed
from tankcli.results import tally
from tankcli.rows import Factor, Rows
from tankcli.status import Status
from tankcli.study.sensitivity.choosing import worth_showing
from tankcli.study.sweep.job import Sweep
from tankcli.study.sweep.reading import SweepOptions, read_sweep
from tankcli.study.sweep.remarks import Remarks, notes_of
from tankcli.study.varied import MOST_VARIED, asked_ranges

log = logging.getLogger("tankcli.sensitivity")

SAMPLES, FEWEST_SAMPLES, MOST_SAMPLES = 1024, 8, 1 << 20
# All results of all points are held, at eight bytes each.
_MOST_NUMBERS = 50_000_000
_RESAMPLES = 200
# A result that spreads by a smaller share of its size does not vary.
_CONSTANT = 1e-9
_WIDE_INTERVAL = 0.3


def saltelli_shares(inputs: int, samples: int, seed: int) -> Columns:
    """A, then B, then A with each input from B in turn."""
    if (points := samples * (inputs + 2)) * inputs > _MOST_NUMBERS:
        raise InputError(f"that is {points:,} points of {inputs} inputs; take fewer --samples")
    first, second = np.vsplit(qmc.Sobol(2 * inputs, rng=seed, bits=64).random(samples).T, 2)
    mixed = [np.where(np.arange(inputs)[:, None] == n, second, first) for n in range(inputs)]
    return np.hstack([first, second, *mixed])


def read_sobol(
    case: Case,
    vary: Sequence[tuple[str, object]] = (),
    samples: int | None = None,
    seed: int | None = None,
    strict: bool = False,
) -> Sweep:
    """The arguments take the place of the keys of the case's `sensitivity`."""
    section, findings = dict(case.sections.get("sensitivity", {})), Findings()
    for key, value in (("samples", samples), ("seed", seed)):
        if value is not None:
            section[key] = from_python(value, Location(f"--{key}"))
    asked = asked_ranges(section.get("vary"), vary)
    if not 0 < len(asked) <= MOST_VARIED:
        raise InputError(
            f"Sobol's indices need from 1 to {MOST_VARIED} inputs, as --vary 'PATH=around:20%'",
            Location(case.where.source),
        )
    for path, node in asked:
        with findings.at(node.where, path):
            if locate(case, path)[0] not in ("specs", "initial", "define"):
                raise InputError("only a number of the model can be varied; `sweep` takes options")
            is_pair = isinstance(node.value, str) and node.text().count(":") == 1
            if (is_pair and not node.text()[:1].isalpha()) or (
                parse_range(node).kind not in DISTRIBUTIONS
            ):
                raise InputError(
                    "give a distribution: around:20%, uniform:FROM:TO, loguniform:FROM:TO or "
                    "normal:MEAN:SD"
                )
    findings.raise_errors()
    wanted = SAMPLES
    if "samples" in section:
        wanted = section["samples"].whole_number(FEWEST_SAMPLES, MOST_SAMPLES)
    count = 1 << (wanted - 1).bit_length()
    seed = section["seed"].whole_number(0, 10**18 - 1) if "seed" in section else 0
    sweep = read_sweep(case, SweepOptions(asked, None, count, seed, saltelli_shares), strict)
    if sweep.design.size * len(sweep.job.columns) > _MOST_NUMBERS:
        raise InputError(
            f"{len(sweep.job.columns)} results at {sweep.design.size:,} points are too many to "
            "hold; choose some with --report, or take fewer --samples"
        )
    if not sweep.job.columns:
        raise InputError("only varied inputs are reported; name a result with --report")
    if count != wanted:
        findings.note(f"{count:,} samples are taken, as Sobol's sequence needs a power of two")
    sweep.job.problems[0].notes += findings.notes
    return sweep


def _indices(values: Floats, chosen: Indices) -> Floats:
    """Both kinds, by result and input. `values` are by matrix, result and sample."""
    # SciPy squeezes a lone result of a lone input to a scalar, and then fails on it.
    values = values.take(chosen, axis=2)
    padded = np.concatenate([values, values[:, :1]], axis=1)
    matrices = {"f_A": padded[0], "f_B": padded[1], "f_AB": padded[2:]}
    found = sobol_indices(func=matrices, n=len(chosen))
    both = np.reshape([found.first_order, found.total_order], (2, padded.shape[1], -1))
    return both[:, :-1]


def _intervals(values: Floats) -> Floats:
    """By a percentile bootstrap. SciPy's own is BCa, whose time grows as the square of N."""
    interval = bootstrap(
        [np.arange(values.shape[2])],
        lambda chosen: _indices(values, chosen).ravel(),
        n_resamples=_RESAMPLES,
        batch=1 + _MOST_NUMBERS // 10 // values.shape[2],
        vectorized=False,
        method="percentile",
        rng=0,
    ).confidence_interval
    return np.reshape(interval, (2, 2, values.shape[1], -1))


def _path(factor: Factor) -> str:
    assert factor.column is not None
    return f"initial.{factor.column.name}" if factor.is_initial else factor.column.name


def _why_no_indices(sweep: Sweep, rows: Rows) -> str:
    bad = [n for n, status in enumerate(rows.statuses) if status != Status.OK]
    first, settings = bad[0], []
    for factor, values in zip(sweep.job.factors, rows.points, strict=True):
        unit, value = as_typed(factor, values[first])
        settings.append(f"{_path(factor)} = {value:.4g} {unit}".rstrip())
    return (
        f"{len(bad):,} points are not ok, so there are no indices "
        f"({tally(Counter(rows.statuses), 'point')}); narrow the distributions. The first is at "
        f"{join_words(settings)}: {rows.messages[first]}"
    )


def _ranked(paths: list[str], indices: Floats, intervals: Floats) -> list[Share]:
    """`indices` are by kind and input, and `intervals` by end, kind and input."""
    shares = []
    for n in np.argsort(-indices[1], kind="stable").tolist():
        first_order, total = indices[:, n].tolist()
        first_ends, total_ends = map(tuple, intervals[:, :, n].T.tolist())
        shares.append(Share(paths[n], first_order, total, first_ends, total_ends))
    return shares


def _add_indices(ranking: Ranking, sweep: Sweep, results: Columns) -> None:
    job, problem = sweep.job, sweep.job.problems[0]
    paths = list(map(_path, job.factors))
    undefined = []
    for column, own in zip(job.columns, results, strict=True):
        log.info("indices of %s", column.name)
        in_model = column.variable.conversion(column.unit).to_model(own)
        noise = _CONSTANT * np.abs(in_model).max() + column.variable.resolution
        varies = np.ptp(in_model[: 2 * ranking.samples]) > noise
        if not problem.is_selected and (column.variable.role == "audit" or not varies):
            continue
        indices, intervals = np.full((2, len(paths)), np.nan), np.full((2, 2, len(paths)), np.nan)
        if varies:
            values = own.reshape(-1, 1, ranking.samples)
            indices = _indices(values, np.arange(ranking.samples))[:, 0]
            intervals = _intervals(values)[:, :, 0]
        elif np.isfinite(own).all():
            ranking.notes.append(f"{column.name} does not vary, so it has no indices")
        else:
            undefined.append(column.name)
        drawn, shares = own[: 2 * ranking.samples], _ranked(paths, indices, intervals)
        low, high = np.percentile(drawn, [5, 95]).tolist()
        ranking.results.append(Influences(column, float(drawn.mean()), [], shares, (low, high)))
    if undefined:
        ranking.notes.append(
            f"no indices, as some points leave it undefined: {join_words(undefined)}"
        )
    ranking.shown = worth_showing(problem, ranking.results)
    ends = [
        ends
        for each in ranking.shown
        for share in each.shares
        for ends in (share.first_order_interval, share.total_interval)
    ]
    if any(high - low > _WIDE_INTERVAL for low, high in ends):
        ranking.notes.append("some intervals are wide; more --samples would narrow them")


def rank_globally(
    sweep: Sweep, chunks: Iterable[Rows], advance: Callable[[int], None] = lambda _: None
) -> Ranking:
    """`chunks` are the sweep's rows, in order. `advance` is told how many each has."""
    job = sweep.job
    ranking = Ranking(job.name, sweep.design.size // (len(job.factors) + 2))
    warnings, notes, parts = Remarks(), Remarks(), []
    for part in chunks:
        warnings.add(part.warnings)
        notes.add(part.notes)
        parts.append(replace(part, warnings=[], notes=[]))
        advance(len(part.statuses))
    ranking.warnings = [*map(str, sweep.warnings), *warnings.texts()]
    ranking.notes = [*map(str, notes_of(sweep)), *notes.texts()]
    rows = Rows.joined(parts)
    ranking.factors, ranking.points = job.factors, [x[: 2 * ranking.samples] for x in rows.points]
    if faults := {*rows.statuses} - {Status.OK}:
        ranking.status = Status.FAILED if Status.FAILED in faults else Status.INFEASIBLE
        ranking.message = _why_no_indices(sweep, rows)
    else:
        _add_indices(ranking, sweep, rows.results)
    return ranking
