"""Solves a small linear programme whose columns come bit by bit. Only its prices are used, and any prices are safe."""

import numpy as np

from migsched.solver.kernels.vectors import Doubles

TOLERANCE = 1e-7
_MOST_PIVOTS = 300  # in one call
_PERTURBATION = 1e-5  # of the demand, against ties, which could make the pivots cycle


class Simplex:
    """The revised simplex method, for the cheapest amounts of columns that add up to the demand.

    It begins with a column for each row that supplies that row alone, at `costs_alone`.
    """

    def __init__(self, demand: Doubles, costs_alone: Doubles) -> None:
        self._columns, self._costs = np.eye(len(demand)), costs_alone
        self._inverse, self._basic_costs = np.eye(len(demand)), costs_alone.copy()
        self._amounts = demand + _PERTURBATION * np.random.default_rng(0).random(len(demand))

    def prices_with(self, columns: Doubles, costs: Doubles) -> Doubles:
        """Adds these columns, given as [column, row], solves on, and returns each row's price."""
        self._columns = np.vstack([self._columns, columns])
        self._costs = np.append(self._costs, costs)
        for _ in range(_MOST_PIVOTS):
            prices = self._basic_costs @ self._inverse
            reduced = self._costs - np.einsum("cr,r", self._columns, prices)  # @ would start threads
            entering = reduced.argmin()
            change = self._inverse @ self._columns[entering]
            if reduced[entering] > -TOLERANCE or change.max() < TOLERANCE:
                break
            row = np.where(change >= TOLERANCE, self._amounts / np.maximum(change, TOLERANCE), np.inf).argmin()
            factors = change / change[row]
            factors[row] -= 1 / change[row]
            self._inverse -= np.outer(factors, self._inverse[row])
            self._amounts -= factors * self._amounts[row]
            self._basic_costs[row] = self._costs[entering]
        return self._basic_costs @ self._inverse
