"""Run every trial, and write its tables to analysis/scores/."""

import argparse
import io
import sys
import warnings
from collections.abc import Callable
from itertools import chain
from pathlib import Path

import pandas as pd

from analysis.trials import backlogs, intervals, small_places, steps
from analysis.trials.scoring import Tables
from rates.errors import RatesError, RatesWarning
from rates.parallel import process_map

FOLDER = Path(__file__).parents[1] / "scores"
ROUNDED = "%.5g"
TOLERANCE = 5e-4  # relative. The cure model's fits differ by up to 1e-4 between processors.
TRIALS = (  # the slowest first, so that the cores finish together
    steps.steps,
    intervals.so_far_from_counts,
    intervals.so_far_from_lists,
    intervals.ratios,
    intervals.current_rates,
    steps.against_the_ratio,
    small_places.small_places,
    backlogs.backlogs,
)


def run(trial: Callable[[], Tables]) -> list[tuple[str, str]]:
    """The name and the text of each of a trial's files."""
    with warnings.catch_warnings(action="ignore", category=RatesWarning):
        return [(name, table.to_csv(index=False, float_format=ROUNDED)) for name, table in trial()]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", action="store_true", help="fail if a stored table differs")
    check = parser.parse_args().check
    try:
        for name, text in chain.from_iterable(process_map(run, TRIALS, "Trials")):
            path = FOLDER / f"{name}.csv"
            if check:
                stored, computed = pd.read_csv(path), pd.read_csv(io.StringIO(text))
                pd.testing.assert_frame_equal(
                    stored,
                    computed,
                    check_dtype=False,
                    check_exact=False,
                    rtol=TOLERANCE,
                    atol=1e-6,
                )
            else:
                path.write_text(text, "utf-8", newline="")
    except (AssertionError, FileNotFoundError) as difference:
        sys.exit(f"{path} is out of date. Run `make scores`, and commit the result.\n{difference}")
    except RatesError as error:
        parser.error(str(error))


if __name__ == "__main__":
    main()
