"""Built-in data sets that serve only the references which name them."""

import numpy as np

from crossval.r.inputs import Dataset
from pymvn._for_crossval import Array


def _with_covariance(x: Array) -> Array:
    """Whitened, then given correlations of 0.8 between neighbours, and unequal variances."""
    n, p = x.shape
    left, _, right = np.linalg.svd(x - x.mean(axis=0), full_matrices=False)
    correlation = 0.8 ** np.abs(np.subtract.outer(range(p), range(p)))
    return n**0.5 * left @ right @ np.linalg.cholesky(correlation).T * np.arange(1, p + 1)


def special_datasets() -> list[Dataset]:
    """Only the references that name one of these run on it."""
    rng = np.random.default_rng(2027)

    shell = rng.standard_normal((10, 5))
    shell /= np.linalg.norm(shell, axis=1, keepdims=True)
    turn = 2 * np.pi * np.arange(12) / 12
    probes = {
        "probe_normal": rng.standard_normal((20, 5)),
        "probe_mild": rng.gamma(3, size=(20, 5)),
        "probe_heavy": np.exp(
            1.5 * np.sort(rng.standard_normal((20, 1)), axis=0) + rng.standard_normal((20, 5))
        ),
        "probe_light": np.vstack([shell, -shell]) + 0.02 * rng.standard_normal((20, 5)),
        "small_probe_normal": rng.standard_normal((12, 2)),
        "small_probe_heavy": rng.standard_normal((12, 2)) + np.eye(12, 2) * [100, 0],
        "small_probe_ring": np.column_stack([np.cos(turn), np.sin(turn)])
        + 0.02 * rng.standard_normal((12, 2)),
    }
    for_branches = {
        "three_rows": rng.standard_normal((3, 4)),
        "unequal_units": rng.gamma(4, size=(30, 4)) * [1, 1e4, 30, 0.5] + [500, 0, 0, 0],
        "nearly_dependent": rng.gamma(4, size=(30, 1)) + 0.03 * rng.standard_normal((30, 3)),
        "normal_p32": rng.standard_normal((40, 32)),
        # Its moment generating function overflows, and its chi-square tail underflows.
        "far_row": rng.standard_normal((1_500, 2)).round(3) + np.eye(1_500, 2) * [400, 0],
    }
    made = {name: _with_covariance(values) for name, values in probes.items()} | for_branches
    return [Dataset(name, values) for name, values in made.items()]
