"""What a statistic sees, and what it returns."""

from pymvn.engine.statistic.design import Design
from pymvn.engine.statistic.evaluation import Details, Evaluation, Evidence, Part, Scores, Tail
from pymvn.engine.statistic.sample import BATCH_CELLS, Columns, NullSampler, Sample, batch_size
from pymvn.engine.statistic.stack import Stack
from pymvn.numerics.lazy import lazy
