import numpy as np
import pytest
from scipy.sparse import coo_array

from solver.compiled.kernel import entry
from solver.compiled.lanes import LANES, lane_array
from solver.hydraulics.elimination import LARGE_STAR, elimination_rank, plan_elimination, slots_of
from solver.hydraulics.linear import Factor, factorize, substitute


@entry
def solve(plan, factor, inflow, head):
    factorize(plan, factor)
    substitute(plan, factor, inflow, head)


@pytest.mark.parametrize(("dtype", "tolerance"), [(np.float64, 1e-10), (np.float32, 1e-4)])
def test_heads_are_those_of_a_dense_solve_however_stars_nest(dtype, tolerance):
    rng, largest = np.random.default_rng(1), 0
    for count in rng.integers(1, 90, 40):
        # A chain to the ground, which is node `count`, and up to three further links a node.
        a, b = np.c_[
            [range(count), range(1, count + 1)],
            rng.integers(count, size=(2, rng.integers(3 * count))),
        ]
        a, b = a[a != b], b[a != b]
        rank = np.r_[elimination_rank(count, a[b < count], b[b < count]), count]
        a, b = rank[a], rank[b]
        plan = plan_elimination(count, a, b)
        largest = max(largest, np.diff(plan.first).max())
        factor = Factor.empty(plan, lambda rows: lane_array(rows, dtype=dtype))
        conductance = 10 ** rng.uniform(-2, 1, (len(a), LANES))
        np.add.at(factor.share, slots_of(plan, a, b), conductance)
        inflow, head = (lane_array(count + 1, dtype=dtype) for _ in range(2))
        inflow[:] = given = rng.random(inflow.shape)
        solve(plan, factor, inflow, head)
        for lane in (0, LANES - 1):
            joined = coo_array((conductance[:, lane], (a, b)), shape=(count + 1,) * 2).toarray()
            joined += joined.T
            matrix = (np.diag(joined.sum(axis=0)) - joined)[:-1, :-1]
            expected = np.linalg.solve(matrix, given[:-1, lane])
            np.testing.assert_allclose(head[:-1, lane], expected, rtol=tolerance)
    assert largest > 3 * LARGE_STAR
