"""The tree up which fronts are merged."""

from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from queue import Queue

import numpy as np
import pytest

from islands.ring import LocalRing


class Threaded(LocalRing):
    def __init__(self, size, local_islands, mail):
        super().__init__(size)
        self.local_islands, self.mail, self.taken = local_islands, mail, 0

    def _hand_over(self, item, island):
        self.mail[item[0]].put(item)

    def _take_over(self, island):
        self.taken += 1
        return self.mail[island].get(timeout=10)


@pytest.mark.parametrize(("islands", "ranks"), [(1, 1), (7, 3), (13, 13), (37, 5), (1000, 100)])
def test_the_tree_is_the_same_on_any_number_of_ranks(islands, ranks):
    def reduced(ring):
        return ring.reduce(
            ((k, str(k)) for k in ring.local_islands), lambda a, b: (a[0], f"({a[1]} {b[1]})")
        )

    mail, cuts = [Queue() for _ in range(islands)], np.linspace(0, islands, ranks + 1).astype(int)
    rings = [Threaded(islands, range(*ends), mail) for ends in pairwise(cuts)]
    with ThreadPoolExecutor(ranks) as pool:
        root, *others = pool.map(reduced, rings)
    assert root == reduced(LocalRing(islands))
    assert root[1].replace("(", "").replace(")", "").split() == [*map(str, range(islands))]
    assert others == [None] * (ranks - 1)
    assert max(ring.taken for ring in rings) <= islands.bit_length()
