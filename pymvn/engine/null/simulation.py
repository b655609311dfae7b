"""Drawing a null law: in batches, no further than a p-value needs, and once where it can be reused."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable, Iterator, Mapping
from functools import cached_property, partial
from typing import Any

import numpy as np

from pymvn._output.progress import Progress, step
from pymvn.engine.entries import Method
from pymvn.engine.null import float32
from pymvn.engine.null.models import NullModel, plain_model
from pymvn.engine.null.ranking import Law, how_far, law_of
from pymvn.engine.statistic import Scores, batch_size
from pymvn.numerics import Array
from pymvn.numerics.resamples import enough_for, fast_generator
from pymvn.numerics.threads import thread_map

# A long simulation stops after so many resamples if the p-value is then above this bound. The result is
# still a valid p-value at every level: up to the bound it rejects only where the whole simulation would,
# and beyond it only where the first look does. The idea is Besag and Clifford's (1991).
FIRST_LOOK, PLAINLY_LARGE = 199, 0.2
# Where a bound will do, it also stops if a score is so many times as far from the median as the farthest of
# the resamples that give that bound.
_OVERWHELMING = 3.0
# Most looks end the simulation, so the progress bar gives one this share of what is left.
_OF_A_LOOK = 0.8

_CACHED_NUMBERS = 2_000_000
_cache: OrderedDict[Hashable, Law] = OrderedDict()
_cache_lock = threading.Lock()


class Simulation:
    """Each batch has its own stream, so neither the number of threads nor a first look changes a draw."""

    def __init__(self, model: NullModel, resamples: int, rng: Any) -> None:
        self.model, self.resamples = model, resamples
        method, n, p = model.method, model.n, model.p
        self._batch = max(1, min(batch_size(n, p), int(1e6 / method.workload(n, p))))
        self._key: Hashable = None
        if model.plain and isinstance(rng, int | np.integer):
            self._key = method.name, method.evaluate, tuple(model.options.items()), n, p, resamples, int(rng)
        self._stream = np.random.default_rng(rng)
        self._entropy = [] if method.one_stream else self._stream.integers(2**63, size=2).tolist()
        self._pieces: list[Scores] = []
        self._laws: dict[int, Law] = {}

    def judged(
        self, pvalues_by: Callable[[Law], Array], *, may_stop: bool
    ) -> Iterator[tuple[Law, Array, Array]]:
        """Each law that was needed, all the p-values that it gives, and which of them stand."""
        waiting: Array = np.ones(1, dtype=bool)
        if may_stop and self.resamples > 2 * FIRST_LOOK:
            pvalues = pvalues_by(law := self._look(FIRST_LOOK))
            waiting = ~(pvalues > PLAINLY_LARGE)
            yield law, pvalues, ~waiting
        if waiting.any():
            pvalues = pvalues_by(law := self._look(self.resamples))
            yield law, pvalues, np.broadcast_to(waiting, pvalues.shape)

    def overwhelmed(self, scores: Array, bound: float) -> Law | None:
        """The first resamples, if a table's completions leave no doubt that p is below this bound."""
        if self.resamples <= 2 * (count := enough_for(bound, ranks=1)):
            return None
        law = self._look(count)
        return law if (how_far(law, scores) > _OVERWHELMING).any(axis=1).all() else None

    def law(self, *, quiet: bool = False) -> Law:
        """Of all the resamples."""
        with Progress(self.model.method.name, 1, enabled=not quiet):
            return self._look(self.resamples)

    def _look(self, count: int) -> Law:
        """The law of the first `count` resamples. It is a step of the caller's `Progress`."""
        if count not in self._laws:
            afresh = partial(self._afresh, count)
            self._laws[count] = afresh() if self._key is None else _remembered((self._key, count), afresh)
        return self._laws[count]

    def _afresh(self, count: int) -> Law:
        model, rough, done = self.model, self._in_float32, len(self._pieces) * self._batch
        one_stream, share = model.method.one_stream, 1 if count == self.resamples else _OF_A_LOOK
        with step(share, of_the_rest=True), Progress("", count - done) as progress:

            def run(start: int) -> Scores:
                seed = np.random.SeedSequence(self._entropy, spawn_key=(start,))
                rng = self._stream if one_stream else fast_generator(seed)
                scores = _draw(model, rng, size := min(self._batch, self.resamples - start), rough=rough)
                progress.advance(size)
                return scores

            self._pieces += (map if one_stream else thread_map)(run, range(done, count, self._batch))
        scores = np.concatenate([piece.scores for piece in self._pieces])[:count]
        values = np.concatenate([piece.values for piece in self._pieces])[:count]
        return law_of(self._pieces[0]._replace(scores=scores, values=values))

    @cached_property
    def _in_float32(self) -> bool:
        model = self.model
        if model.sampler is None or self.resamples < float32.FEWEST_RESAMPLES:
            return False
        return float32.ranks_alike(model.method, model.options, model.n, model.p, model.sampler)


@np.errstate(under="ignore")
def _draw(model: NullModel, rng: np.random.Generator, count: int, *, rough: bool = False) -> Scores:
    """Fresh null samples get the same statistic as the table did."""
    if model.sampler is None:
        assert model.method.null is not None
        return model.method.null(rng, count, model.n, model.p, **model.options).scores()
    sample = model.sampler(rng, count)
    return model.method.on(sample.in_single_precision() if rough else sample, model.options).scores()


def null_distribution(
    method: Method, options: Mapping[str, Any], n: int, p: int, resamples: int, rng: Any, quiet: bool = False
) -> Law:
    """Of a test whose null law is the same for every covariance."""
    return Simulation(plain_model(method, options, n, p), resamples, rng).law(quiet=quiet)


def _remembered(key: Hashable, compute: Callable[[], Law]) -> Law:
    """Reuse a null law that does not depend on the data; the least recently used are dropped."""
    with _cache_lock:
        null = _cache.get(key)
    null = null or compute()
    with _cache_lock:
        _cache[key] = null
        _cache.move_to_end(key)
        while sum(entry.resamples * len(entry.sides) for entry in _cache.values()) > _CACHED_NUMBERS:
            _cache.popitem(last=False)
    return null


def forget() -> None:
    with _cache_lock:
        _cache.clear()
