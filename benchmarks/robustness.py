"""Random tanks against a long integration: `python -m benchmarks.robustness [COUNT [SEED]]`."""

import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from benchmarks.measuring import row, workspace
from tankcli.models.kinetics.model import BUILT_IN
from tests.support.seeded_tank import graded, random_tanks


def count_grades(package, count, seed, folder):
    return Counter(graded(package, random_tanks(package, count, seed), folder))


def main(count=1000, seed=2026):
    with workspace() as folder, ProcessPoolExecutor() as pool:
        counted = pool.map(partial(count_grades, count=count, seed=seed, folder=folder), BUILT_IN)
        for package, grades in zip(BUILT_IN, counted, strict=True):
            row(package, *(f"{number} {grade}" for grade, number in grades.most_common()))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
