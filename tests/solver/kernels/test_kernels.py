"""Tests each fast kernel against a plain recomputation."""

import numba
import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from migsched.solver.kernels import insertion, mig_moves
from migsched.solver.kernels.lines import new_lines, refresh, sequences_of
from migsched.solver.kernels.random_numbers import random_state
from migsched.solver.kernels.search import proposals, refitting, splices
from migsched.solver.kernels.transportation import augment
from migsched.solver.kernels.vectors import aligned_rows, largest
from migsched.solver.lines.auto.guidance import makespan_guide
from migsched.solver.lines.proofs.relaxation import Relaxation
from tests.plain import plain_end
from tests.shops import random_request
from tests.solver.lines.proofs.test_optima import started_run

SEEDS = range(15)


class Bench:
    """A random shop with its first plan laid out for the kernels."""

    def __init__(self, seed):
        request = random_request(seed, jobs=16, machines=[2, 8, 11][seed % 3])
        for factory in request["problem"]["factories"]:
            factory.pop("frozen", None)
        request["problem"]["jobs"][0]["assembly"] = 1  # so that a tick is 1
        self.problem = request["problem"]
        self.run = started_run(request)
        self.layout = self.run.layout
        self.lines = new_lines(self.run.shop, self.layout, self.run.best.plan)
        self.random = random_state(seed, 0)

    def plain_ends(self, sequences):
        named = [[self.run.shop.jobs[job] for job in sequence] for sequence in sequences]
        return [plain_end(self.problem, *pair) for pair in zip(self.problem["factories"], named, strict=True)]

    def assert_consistent(self, lines):
        sequences = sequences_of(self.layout, lines.after)
        assert sorted(job for sequence in sequences for job in sequence) == list(range(self.layout.jobs))
        assert all(self.run.shop.eligible[sequence, factory].all() for factory, sequence in enumerate(sequences))
        assert lines.end.tolist() == self.plain_ends(sequences)


@numba.njit
def predicted_insertions(layout, lines, job, nodes):
    insertion.remove(layout, lines, job)
    return [insertion.end_with(layout, lines, job, node) for node in nodes]


@numba.njit
def predict_and_apply(layout, job_data, guide, lines, random, kind, base, slopes):
    """Draws a move and makes it. Returns the factory, the screened end and the exact end for each of its splices."""
    if kind == proposals.REFIT:
        move = refitting.propose_refit(layout, job_data, guide, lines, random, base, slopes, 1.0, 1e30)
    else:
        move = proposals.propose(layout, guide, lines, random, kind, 1e9)
    made = [splice for splice in move if splice.head != splices.NONE]
    predictions = np.zeros((len(made), 3))
    for index, splice in enumerate(made):
        predictions[index, 0] = lines.factory[splice.head]
        for column in (1, 2):
            for slot in range(0, layout.width, 8):
                end = largest(splices.ends_after(layout, lines, splice, slot, column == 2))
                predictions[index, column] = max(predictions[index, column], end)
    for splice in made:
        splices.relink(layout, lines, splice)
    for splice in made:
        refresh(layout, lines, splice.head, splice.tail)
    return predictions


@pytest.mark.parametrize("seed", SEEDS)
def test_insertion_predicts_every_position(seed):
    bench, job = Bench(seed), seed
    rest = [[other for other in sequence if other != job] for sequence in bench.run.best.plan]
    places = [(factory, at) for factory, sequence in enumerate(rest) for at in range(len(sequence) + 1)]
    nodes = [rest[factory][at - 1] if at else bench.layout.jobs + factory for factory, at in places]
    plain = [bench.plain_ends([[*line[:at], job, *line[at:]] for line in rest])[factory] for factory, at in places]
    assert predicted_insertions(bench.layout, bench.lines, job, np.array(nodes)) == plain


@pytest.mark.parametrize("seed", SEEDS)
def test_every_move_is_predicted_exactly_and_never_screened_out(seed):
    bench = Bench(seed)
    guide = makespan_guide(bench.run, Relaxation(bench.run))
    scratch = aligned_rows(bench.layout.factories, bench.layout.width), aligned_rows(2, bench.layout.width)
    checked = 0
    for step in range(350):
        predictions = predict_and_apply(
            bench.layout,
            bench.run.job_data,
            guide,
            bench.lines,
            bench.random,
            step % len(proposals.UNTIMED_KINDS),
            *scratch,
        )
        sequences = sequences_of(bench.layout, bench.lines.after)
        assert sum(map(len, sequences)) == bench.layout.jobs
        plain = bench.plain_ends(sequences)
        assert bench.lines.end.tolist() == plain
        for factory, screened, exact in predictions:
            assert screened <= exact == plain[int(factory)]
            checked += 1
    assert checked > 100


@pytest.mark.parametrize("seed", SEEDS)
def test_mig_moves_keep_the_lines_consistent(seed):
    bench, removed = Bench(seed), np.zeros(1 + seed, np.int32)
    state = bench.layout, bench.lines, bench.random
    mig_moves.destroy(*state, removed)
    assert len(set(removed)) == len(removed)
    mig_moves.construct(bench.layout, bench.lines, removed)
    bench.assert_consistent(bench.lines)
    for basic in mig_moves.BASIC_MOVES:
        for hybrid in mig_moves.HYBRID_MOVES:
            mig_moves.perturb(*state, basic)
            bench.assert_consistent(bench.lines)
            before = bench.lines.end.max()
            mig_moves.apply_hybrid(*state, hybrid, 50)
            bench.assert_consistent(bench.lines)
            assert bench.lines.end.max() <= before


@pytest.mark.parametrize("seed", SEEDS)
def test_transport_matches_scipy_from_cold_and_warm_prices(seed):
    bench = Bench(seed)
    relaxation = Relaxation(bench.run)
    transport, supply, demand = relaxation._transport, relaxation._supply, relaxation._demand
    for weights in np.random.default_rng(seed).dirichlet(np.ones(bench.layout.machines + 1), 3):
        relaxation._set_costs(weights)
        while not augment(transport, 1):
            assert (transport.cost >= transport.row_price[:, None] + transport.column_price).all()
        expanded = np.repeat(np.repeat(transport.cost, supply, axis=0), demand, axis=1).astype(np.int64)
        optimum = expanded[linear_sum_assignment(expanded)].sum()
        assert supply @ transport.row_price + demand @ transport.column_price == optimum
        assert transport.cost[transport.owner, np.repeat(np.arange(len(demand)), demand)].sum() == optimum


def test_joining_heads_and_tails_is_vector_code_that_allocates_nothing():
    bench = Bench(0)
    change = numba.njit(_nrt=False)(insertion.end_with.py_func)  # cached code cannot be inspected
    change(bench.layout, bench.lines, 0, bench.layout.jobs)
    code = change.inspect_llvm(change.signatures[0])
    assert "fadd <8 x float>" in code
    assert "NRT_MemInfo_alloc" not in code
