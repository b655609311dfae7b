"""Whether many far rows are outliers, or the tail of a law that is not normal."""

import numpy as np

from pymvn.numerics import Array

_FEW, _FEW_SHARE, _LARGEST_GROUP = 5, 0.05, 1 / 3
_APART, _UNUSUAL_GAP = 1.5, 10


def _are_a_cluster(errors: Array, flagged: Array) -> bool:
    """On the way to their centre, the rows thin out and then thicken again. A tail only thins out."""
    rest = errors[~flagged]
    centred = errors - rest.mean(axis=0)
    scaled = centred / np.abs(centred).max(axis=0)
    shift = np.median(scaled[flagged], axis=0)
    along = scaled @ np.linalg.lstsq(scaled[~flagged].T @ scaled[~flagged], shift)[0]
    centre = np.median(along[flagged])
    valley, peak = (np.count_nonzero(np.abs(along - share * centre) < centre / 7) for share in (0.57, 1))
    return bool(peak > 2 * valley + 2)


def _gap_in_the_tail(distances: Array, most: int) -> float:
    """A cutoff for so many rows at most, which stand apart even from a long tail; infinite if none do."""
    top = np.sort(distances)[::-1][: most + 1]
    # In a tail that falls as a power, these are exponential with one mean (Renyi, 1953).
    gaps = np.arange(1, len(top)) * np.log(top[:-1] / top[1:])
    clear = np.flatnonzero((gaps > _UNUSUAL_GAP * np.median(gaps)) & (top[:-1] > _APART * top[1:]))
    return float(top[clear[-1] : clear[-1] + 2].mean()) if clear.size else np.inf


def cutoff_for_a_shape(errors: Array, distances: Array, flagged: Array, apart: float) -> float | None:
    """None if the flags stand. `apart` is how many times their cutoff the flagged rows mostly are."""
    count, few = flagged.sum(), max(_FEW, int(_FEW_SHARE * len(flagged)))
    if count <= few or (
        count < _LARGEST_GROUP * len(flagged) and (apart > _APART or _are_a_cluster(errors, flagged))
    ):
        return None
    return _gap_in_the_tail(distances, few)
