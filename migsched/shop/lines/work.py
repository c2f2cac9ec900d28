"""What each job takes in each factory. Times are in ticks."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from migsched.shop.ticks import Ints


class Times(NamedTuple):
    """A table of times and dates, with a row for each job or for each variant of a job."""

    uses: NDArray[np.bool_]  # [row, machine]: false where the machine is skipped
    processing: Ints  # [row, machine]: 0 there
    assembly: Ints
    release: Ints
    due: Ints  # or NO_DUE

    def rows(self, which: Any) -> "Times":
        return Times(*(column[which] for column in self))

    def weighted(self, weights: NDArray[np.float64]) -> NDArray[np.float64]:
        """Returns the weighted sum of each row's times. `weights` has the machines' and then the assembly's."""
        return np.column_stack([self.processing, self.assembly]) @ weights


@dataclass(frozen=True)
class Work:
    """The jobs' times in all factories, as variants that factories share.

    A job has one variant for each speed, and one for each factory of its `at`.
    """

    variants: Times
    variant: NDArray[np.int32]  # [job, factory]; a single column if the factories are alike

    @property
    def varies(self) -> bool:
        return int(self.variant.shape[1]) > 1

    def variants_in(self, factory: int) -> NDArray[np.int32]:
        """Returns each job's variant there. Where a job may not be made, it has that of a factory where it may."""
        return self.variant[:, factory * self.varies]

    def at(self, factory: int, jobs: Any = slice(None)) -> Times:
        return self.variants.rows(self.variants_in(factory)[jobs])

    @cached_property
    def least(self) -> Times:
        """Returns each job's least times over its factories. It `uses` the machines that it skips nowhere."""
        return self._over_factories(np.minimum)

    @cached_property
    def most(self) -> Times:
        """Returns each job's greatest times over its factories. It `uses` the machines that it uses anywhere."""
        return self._over_factories(np.maximum) if self.varies else self.least

    def _over_factories(self, extreme: np.ufunc) -> Times:
        if not self.varies or not len(self.variant):
            return self.at(0)
        ordered = np.sort(self.variant, axis=1)
        is_new = np.diff(ordered, axis=1, prepend=-1) > 0
        counts = is_new.sum(axis=1)
        distinct = self.variants.rows(ordered[is_new])
        return Times(*(extreme.reduceat(column, np.cumsum(counts) - counts) for column in distinct))
