"""Bootstrap intervals for a mean over recordings."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, stdtrit

LEVEL = 0.95
DRAWS = 10_000


class Interval(NamedTuple):
    mean: float
    low: float
    high: float


def interval(*sets: Sequence[float]) -> Interval:
    """The mean of the sets' means. Each set's recordings are drawn again with replacement, from a fixed seed.

    Plain percentiles are too narrow for a handful of recordings, so they move out as far as Student's t lies beyond
    the normal. If no set has two recordings, the bounds are infinite.
    """
    mean, count = float(np.mean([np.mean(values) for values in sets])), sum(map(len, sets))
    if not (freedom := count - len(sets)):
        return Interval(mean, -np.inf, np.inf)
    rng = np.random.default_rng(0)
    means = np.mean([rng.choice(values, (DRAWS, len(values))).mean(axis=1) for values in sets], axis=0)
    tail = ndtr(np.sqrt(count / freedom) * stdtrit(freedom, (1 - LEVEL) / 2))
    low, high = np.quantile(means, [tail, 1 - tail])
    return Interval(mean, float(low), float(high))
