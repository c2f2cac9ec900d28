"""Draws random numbers (SplitMix64) from a state that is passed in, so that threads repeat exactly."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from migsched.solver.kernels.jit import inline

Random = NDArray[np.uint64]

_QUANTILES = 1024
_EXPONENTIAL = -np.log((np.arange(_QUANTILES) + 0.5) / _QUANTILES)


def random_state(seed: int, stream: int) -> Random:
    # Only the first word is used. The rest keeps two threads' states off one cache line.
    return np.random.SeedSequence([seed, stream]).generate_state(16, np.uint64).astype(np.uint64)


@inline
def _bits(random: Random) -> Any:
    """Advances the state, and returns 32 random bits. The constants are SplitMix64's."""
    state = random[0] + np.uint64(0x9E3779B97F4A7C15)
    random[0] = state
    state = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    state = (state ^ (state >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64(state >> np.uint64(32))


@inline
def below(random: Random, count: int) -> int:
    """Returns a random integer from 0 to `count` - 1, or 0 if `count` is 0."""
    return (_bits(random) * count) >> 32  # type: ignore[no-any-return]


@inline
def coin(random: Random) -> bool:
    return _bits(random) & 1 == 0  # type: ignore[no-any-return]


@inline
def exponential(random: Random) -> float:
    """Returns an exponential variate of mean 1, from a table of quantiles."""
    return _EXPONENTIAL[_bits(random) & (_QUANTILES - 1)]  # type: ignore[no-any-return]
