"""How often the statistics that are a maximum stop short of the highest peak that a search in R finds.

The tables are those of `crossval search`, which itself compares only with mnt's much weaker searches.
"""

import argparse

import numpy as np

import pymvn
from crossval.r import SCRIPTS
from crossval.r.session import RFunction
from crossval.references.for_details import MAXIMA
from crossval.references.sources import Sources
from crossval.references.tolerances import is_singular
from crossval.verification.search import generated

_SHORT = 1e-6


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=1_000)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--climbs", type=int, default=8, help="how many starts R climbs from")
    parser.add_argument("--table", type=int, action="append", help="only this one, and print R's peak")
    parser.add_argument("--test", choices=MAXIMA, action="append")
    options = parser.parse_args()
    session = Sources().sessions[0]
    tables = [generated(options.seed, index) for index in options.table or range(options.count)]
    tables = [table for table in tables if table.x.shape[1] > 1 and not is_singular(table.x)]
    for test in options.test or MAXIMA:
        search = RFunction(
            SCRIPTS / "mnt_maxima.R", "widely_searched", {"test": test, "climbs": options.climbs}
        )
        shortfalls = []
        for table in tables:
            if (answer := session.call(search, table.x)).error:
                print(f"{test} on {table.name}: R failed: {answer.error}")
                continue
            ours = pymvn.batch(test, table.x[None], pvalue="none").statistic[0]
            shortfalls.append(1 - ours / answer.values["peak"])
            if options.table or not shortfalls[-1] <= _SHORT:
                print(f"{test} on {table.name}: R {answer.values['peak']:.10g}, pymvn {ours:.10g}")
        found = np.array(shortfalls)
        print(
            f"{test}: of {len(found):,} tables, pymvn is lower on {(found > _SHORT).sum()} "
            f"(by at most {found.max():.2g}) and R on {(found < -_SHORT).sum()}",
            flush=True,
        )


if __name__ == "__main__":
    main()
