"""The docs' table of power, from the results of examples/studies/omnibus.toml: omnibus_table.py FOLDER."""

import sys
from pathlib import Path

import pandas as pd

from crossval.tables import markdown_table

CLASSICAL = ["mardia", "henze_zirkler", "royston"]
SHOWN = 8


def main(folder: str) -> None:
    rates = pd.read_csv(Path(folder, "power.csv"))
    power = rates.pivot(index=["p", "n", "alternative"], columns="test", values="adjusted_power").dropna()
    best = power.drop(columns="omnibus").max(axis=1)
    gaps = power.rsub(best, axis=0)
    ranked = power.mean().sort_values(ascending=False).index
    tests = dict.fromkeys([*ranked[:SHOWN], "likelihood_projection", *CLASSICAL])

    def means(values: pd.Series) -> list[str]:
        return [f"{mean:.3f}" for mean in (*values.groupby(["p", "n"]).mean(), values.mean())]

    rows = [
        [test, *means(power[test]), f"{gaps[test].max():.2f}", str((gaps[test] > 0.25).sum())]
        for test in tests
    ]
    rows.append(["the best test for each case", *means(best), "", ""])
    shapes = [f"n={n}, p={p}" for p, n in best.groupby(["p", "n"]).groups]
    print(markdown_table(["Test", *shapes, "All", "Worst gap", "Gaps over 0.25"], rows))
    print(f"\n{len(best)} cases. The largest gaps of omnibus:")
    worst = gaps.omnibus.nlargest(8).index
    print(
        pd.DataFrame({"omnibus": power.omnibus, "best": best, "by": power.idxmax(axis=1)})
        .loc[worst]
        .to_string()
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
