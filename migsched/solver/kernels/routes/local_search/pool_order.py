"""Puts the holds of an operation that has moved where its new key belongs in the rings of its pools."""

from migsched.solver.kernels.routes.graph import Graph, holder_beside
from migsched.solver.kernels.routes.indexing import inline, routine
from migsched.solver.kernels.routes.layout import NONE, Layout
from migsched.solver.kernels.routes.local_search.trials import Trial, save, save_hold
from migsched.solver.kernels.routes.pools import NEXT, POOL, PREVIOUS, link_hold, unlink_hold


@routine
def relink_holds(layout: Layout, graph: Graph, trial: Trial, number: int) -> bool:
    """Moves the holds of a node that already has its new choice, key and place on its unit.

    Returns False if a pool's ring has that key already.
    """
    operation, choice = layout.operations[number], layout.choices[graph.nodes[number].choice]
    for hold in range(operation.first_hold, operation.end_hold):
        save_hold(graph, trial, hold)
        if graph.holds[hold, POOL] != NONE:
            _save_neighbours(layout, graph, trial, hold)
            unlink_hold(graph.holds, hold)
    for place in range(choice.first_need, choice.end_need):
        hold = operation.first_hold + place - choice.first_need
        previous = _last_before(layout, graph, number, hold, layout.needs[place].pool)
        holder = holder_beside(layout, graph, previous, NEXT)
        if holder != NONE and graph.nodes[holder].key == graph.nodes[number].key:
            return False
        _save_neighbours(layout, graph, trial, previous)
        link_hold(graph.holds, hold, previous)
    return True


@routine
def _save_neighbours(layout: Layout, graph: Graph, trial: Trial, hold: int) -> None:
    """Saves a hold whose links are about to change, and its neighbours. Marks the next holder to be timed again."""
    save_hold(graph, trial, hold)
    save_hold(graph, trial, graph.holds[hold, PREVIOUS])
    save_hold(graph, trial, graph.holds[hold, NEXT])
    holder = holder_beside(layout, graph, hold, NEXT)
    if holder != NONE:
        save(graph, trial, holder)
        trial.notes[holder].is_relinked = True


@inline
def _last_before(layout: Layout, graph: Graph, number: int, hold: int, pool: int) -> int:
    """Returns the last row of the pool's ring whose key is below the operation's.

    It is looked for from the operation before it on its unit, or else from where its own hold was.
    """
    node = graph.nodes[number]
    holds = graph.holds
    start = len(layout.holders) + pool
    row = holds[hold, PREVIOUS] if holds[holds[hold, PREVIOUS], POOL] == pool else start
    if node.previous < len(layout.operations):
        for other in range(layout.operations[node.previous].first_hold, layout.operations[node.previous].end_hold):
            row = other if holds[other, POOL] == pool else row
    while row != start and graph.nodes[layout.holders[row]].key >= node.key:
        row = holds[row, PREVIOUS]
    while holds[row, NEXT] != start and graph.nodes[layout.holders[holds[row, NEXT]]].key < node.key:
        row = holds[row, NEXT]
    return row
