"""Counts the trials that come out right, doubted and silently wrong. Fails on any of the last."""

import argparse
import functools
import sys
from pathlib import Path

import pandas as pd

import autowrap as aw
from autowrap.installation import find_auto

from . import boundary_demos, demos, seeded
from .verdicts import DOUBTED, RIGHT, WRONG, judged


def demo_outcome(files):
    return judged(files[0].stem, functools.partial(demos.trial, *files))


def main() -> int:
    parser = argparse.ArgumentParser(prog="scripts/trials", description=__doc__)
    parser.add_argument("--seed", type=int, default=0, help="of the first trial; the rest count on")
    parser.add_argument("--count", type=int, default=200, help="for each suite; default: 200")
    parser.add_argument("--suite", choices=seeded.SUITES, help="default: all")
    parser.add_argument("--demos", type=Path, help="AUTO's demos; default: those installed with it")
    options = parser.parse_args()
    if options.seed < 0 or options.count < 0:
        parser.error("--seed and --count are whole numbers from 0 up")
    if options.demos and not options.demos.is_dir():
        parser.error(f"{options.demos} is no folder. Give the one named demos in AUTO's source")

    seeds = range(options.seed, options.seed + options.count)
    labels, outcomes = [], []
    for suite in [options.suite] if options.suite else seeded.SUITES:
        labels += [(seeded.chosen(seed, suite)[0], f"{suite} seed {seed}") for seed in seeds]
        trial = functools.partial(seeded.outcome_of, suite=suite)
        outcomes += aw.map_parallel(trial, seeds, description=f"Trials of {suite}")
    folder = options.demos or find_auto() / "demos"
    if options.suite in (None, "branches") and folder.is_dir():
        files = list(demos.comparable(folder))
        labels += [("AUTO's demos", "demo")] * len(files)
        outcomes += aw.map_parallel(demo_outcome, files, description="Demos")
    if options.suite in (None, "boundary-value") and folder.is_dir():
        folders = boundary_demos.installed(folder)
        labels += [("AUTO's boundary-value demos", "demo")] * len(folders)
        outcomes += aw.map_parallel(boundary_demos.outcome, folders, description="Demos")
    if options.suite in (None, "branches", "boundary-value") and not folder.is_dir():
        print("This AUTO has no demos installed, so none is tried. See --demos.")

    for (_, label), outcome in zip(labels, outcomes, strict=True):
        if outcome.verdict != RIGHT:
            print(f"{label}, {outcome.name}: {outcome.verdict}. {outcome.details}")
    verdicts = pd.Categorical([outcome.verdict for outcome in outcomes], [RIGHT, DOUBTED, WRONG])
    families = pd.Series([family for family, _ in labels], dtype="string")
    counts = pd.get_dummies(verdicts).groupby(families).sum()
    counts.loc["all"] = counts.sum()
    print(counts.to_string())
    return int(counts.loc["all", WRONG] > 0)


if __name__ == "__main__":
    sys.exit(main())
