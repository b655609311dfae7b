"""The statistics that are a maximum, on tables whose highest peak is hard to find."""

import numpy as np
import pytest
from support import normal, quietly

import pymvn
from crossval.verification.search import generated

# The heights are R's, from `python tools/measure_maxima.py --climbs 200 --test TEST --table NUMBER`.
PEAKS = [
    # No row points to the peak, or those that do start low.
    ("malkovich_afifi_skewness", 237, 0.1506435294),
    ("cox_small", 672, 0.5776114972),
    ("cox_small", 883, 0.2175134748),
    ("cox_small", 445, 0.966712642),
    ("cox_small", 476, 0.7587971071),
    ("cox_small", 940, 0.3899011717),
    ("pudelko", 7, 1.674827205),
    ("pudelko", 168, 1.575724322),
    ("pudelko", 615, 2.039583376),
    # The peak is at the end of a narrow ridge.
    ("cox_small", 382, 0.9998895439),
    ("cox_small", 726, 0.999214357),
]


def statistic(test, x, **options):
    with quietly():
        return getattr(pymvn, test)(x, pvalue="none", **options).statistic


@pytest.mark.parametrize(("test", "table", "height"), PEAKS)
def test_the_highest_peak_is_found_in_any_coordinates_and_in_a_batch(test, table, height):
    x = generated(1, table).x
    n, p = x.shape
    assert statistic(test, x) == pytest.approx(height, rel=1e-8)
    stack = np.stack([normal(n, p), x[::-1] @ normal(p, p) + 3, normal(n, p, seed=2)])
    assert pymvn.batch(test, stack, pvalue="none").statistic[1] == pytest.approx(height, rel=1e-8)


@pytest.mark.parametrize("r", [0.1, 4, 10])
@pytest.mark.parametrize("p", [1, 2])
def test_pudelko_reaches_the_maximum_of_a_grid_in_a_ball_of_any_size(r, p):
    x = normal(30, p)
    z = np.linalg.svd(x - x.mean(axis=0), full_matrices=False).U * 30**0.5
    angles = np.linspace(0, np.pi, 200)
    y = z @ [np.cos(angles), np.sin(angles)] if p == 2 else z
    gaps = (
        np.abs(np.exp(1j * length * y).mean(axis=0) - np.exp(-(length**2) / 2)).max() / length
        for length in np.linspace(0, r, 201)[1:]
    )
    on_grid = 30**0.5 * max(gaps)
    assert on_grid * (1 - 1e-9) <= statistic("pudelko", x, r=r) <= on_grid * 1.002


def test_cox_small_does_not_reject_where_every_sample_has_a_perfect_fit():
    with quietly():
        found = pymvn.cox_small(normal(8, 6), n_resamples=99)
    assert (found.statistic, found.pvalue) == pytest.approx((1, 1))
