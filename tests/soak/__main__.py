"""Compares subcut with brute force on random inputs of mixed magnitudes, for as long as asked."""

import argparse
import itertools
import math
import time
import warnings

import numpy as np

from tests.soak.cases import random_case
from tests.soak.trial import failure_of, shrunk


def main():
    parser = argparse.ArgumentParser(prog="make soak ARGS=", description=__doc__)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--first", type=int, default=0, help="the trial to begin with")
    parser.add_argument("--trials", type=int, help="stop after this many")
    parser.add_argument("--seconds", type=float, help="stop after this long (default: a minute)")
    options = parser.parse_args()
    warnings.simplefilter("error")
    warnings.filterwarnings("ignore", "no site is picked")
    end = time.monotonic() + (options.seconds or (math.inf if options.trials else 60))
    for done, trial in enumerate(itertools.count(options.first)):
        if done == options.trials or time.monotonic() > end:
            print(f"{done:,} trials of seed {options.seed} passed.")
            return
        case = random_case(np.random.default_rng([options.seed, trial]))
        if failure_of(case) is not None:
            case = shrunk(case)
            print(f"Trial {trial} of seed {options.seed} fails. Shrunk, its input is\n\n{case}\n")
            raise failure_of(case)
        if done % 20_000 == 19_999:
            print(f"{done + 1:,} trials so far", flush=True)


if __name__ == "__main__":
    main()
