"""Results as the store holds them."""

import pytest

from app.store.records import StoredResult, pack_solution, unpack_solution
from app.store.scripts import FORMAT
from migsched import solve
from tests.shops import example


@pytest.mark.parametrize("name", ["paper.json", "supply.json"])
def test_a_result_comes_back_whole_and_packing_it_warns_of_nothing(name, recwarn):
    solution = solve(example(name) | {"options": {"max_iterations": 1}})
    stored = unpack_solution(StoredResult(FORMAT, pack_solution(solution), None))
    assert (stored.schedule(), stored.gantt(), list(recwarn)) == (solution.schedule(), solution.gantt(), [])
