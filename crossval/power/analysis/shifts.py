"""How rounding moves and stretches each sample's null, which a cell takes out before it pools them."""

from typing import NamedTuple

import numpy as np

from pymvn._for_crossval import Array

# A straight line could reach zero for a sample with unusual traits.
_LEAST_STRETCH = 0.5


def _slopes(centred: Array, values: Array) -> Array:
    # Less the first, so that a score that never varies gets no slope from rounding error.
    return np.linalg.lstsq(centred, values - values[0], rcond=1e-8)[0]


class Shifts(NamedTuple):
    """Regressions on the samples' traits: of each side's mean, and of its relative mean deviation."""

    usual_traits: Array
    usual_scores: Array
    of_mean: Array
    of_spread: Array

    @classmethod
    def fitted(cls, draws: Array, traits: Array) -> "Shifts":
        """To the (samples, draws, sides) scores of null samples."""
        centred, means = traits - traits.mean(axis=0), draws.mean(axis=1)
        of_mean = _slopes(centred, means)
        spreads = np.abs(draws - (means.mean(axis=0) + centred @ of_mean)[:, None]).mean(axis=1)
        usual = spreads.mean(axis=0)
        of_spread = _slopes(centred, spreads) / np.where(usual > 0, usual, 1.0)
        return cls(traits.mean(axis=0), means.mean(axis=0), of_mean, of_spread)

    def taken_out(self, scores: Array, traits: Array) -> Array:
        """Of (samples, draws, sides) scores."""
        centred = (traits - self.usual_traits)[:, None]
        stretch = np.maximum(1 + centred @ self.of_spread, _LEAST_STRETCH)
        return self.usual_scores + (scores - self.usual_scores - centred @ self.of_mean) / stretch
