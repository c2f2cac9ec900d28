"""Holds times as whole numbers of ticks, so that 0.1 + 0.2 gives 0.3."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

MICRO = 10**6
Ints = NDArray[np.int64]
_EXACT_BELOW = 10**9  # above this, a float's sixth decimal is noise
_INPUT_NOISE = 1e-14  # a relative difference that the caller's own float arithmetic can make
_DIVISION_NOISE = 1e-15  # a relative difference that dividing by a speed can make


@dataclass(frozen=True)
class Scale:
    """The conversion of times into ticks. A tick is the largest step that divides all of a problem's times."""

    tick_millionths: int
    rounded: bool = False  # whether any time has more than six decimals

    @classmethod
    def fitting(cls, arrays: Sequence[NDArray[Any]]) -> "Scale":
        """Returns the scale with the largest tick that divides all these times, rounded to six decimals."""
        tick, rounded = 0, False
        for array in arrays:
            if not _is_whole(array):
                millionths = _millionths(array)
                tick = math.gcd(tick, int(np.gcd.reduce(millionths, axis=None)))
                # Noise from the caller's own float arithmetic, as in 0.30000000000000004, earns no warning.
                rounded = rounded or not np.allclose(millionths / MICRO, array, rtol=_INPUT_NOISE, atol=0)
            elif tick == 0 or MICRO % tick:
                tick = math.gcd(tick, MICRO * int(np.gcd.reduce(array.astype(np.int64), axis=None)))
        return cls(tick or MICRO, rounded)

    def ticks(self, array: NDArray[Any]) -> Ints:
        if self.tick_millionths == MICRO and not self.rounded:
            return (array if array.dtype.kind != "f" else np.rint(array)).astype(np.int64)
        return _millionths(array) // self.tick_millionths


def at_speed(times: NDArray[np.float64], speeds: NDArray[np.float64]) -> NDArray[np.float64]:
    """Returns the times divided by the speeds.

    They are rounded down to six decimals, so that three thirds of a shift never spill into the next day.
    """
    if (speeds == 1).all():
        return times
    millionths = times / speeds * MICRO
    nearest = np.rint(millionths)
    millionths = np.where(np.abs(millionths - nearest) <= _DIVISION_NOISE * nearest, nearest, np.floor(millionths))
    return np.where(speeds == 1, times, millionths / MICRO)


def time_of(ticks: int, tick_millionths: int) -> float:
    """Returns the ticks as a time in the caller's unit. A whole time comes back as an integer."""
    whole, rest = divmod(ticks * tick_millionths, MICRO)
    return ticks * tick_millionths / MICRO if rest else whole


def millionths_of(time: float) -> int:
    return round(Decimal(repr(time)) * MICRO)


def number_of(amount: Fraction) -> float:
    """Returns the fraction as an integer if it is whole, and otherwise as a float."""
    return amount.numerator if amount.denominator == 1 else float(amount)


def exact_dot(weights: Ints, amounts: NDArray[Any]) -> int:
    """Returns the exact dot product, even where weights times ticks pass 64 bits. No number may be negative."""
    fits = int(weights.max(initial=0)) * int(amounts.max(initial=0)) * len(weights) < 2**63
    return int(weights @ amounts if fits else weights.astype(object) @ amounts.astype(object))


def _is_whole(array: NDArray[Any]) -> bool:
    return array.dtype.kind != "f" or bool((np.floor(array) == array).all())


def _millionths(array: NDArray[Any]) -> Ints:
    if _is_whole(array):
        return array.astype(np.int64) * MICRO
    array = array.astype(np.float64, copy=False)
    whole = np.floor(array)
    millionths: Ints = whole.astype(np.int64) * MICRO + np.rint((array - whole) * MICRO).astype(np.int64)
    for index in np.flatnonzero((np.abs(array) > _EXACT_BELOW) & (array != whole)):
        millionths.flat[index] = millionths_of(float(array.flat[index]))
    return millionths
