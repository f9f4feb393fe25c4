import numpy as np
import pytest
from scipy.sparse.csgraph import csgraph_from_dense, dijkstra

from karri.verify import distances
from karri.verify.distances import Graph


@pytest.mark.parametrize("seed", range(12))
def test_distances_between_pairs_are_those_of_plain_searches(seed, monkeypatch):
    """The sparser graphs fall apart; all have loops, parallel edges and edges of no length."""
    monkeypatch.setattr(distances, "_FEW_SEARCHES", 2000)
    random = np.random.default_rng(seed)
    size = int(random.integers(60, 400))
    tails = random.integers(size, size=size * (1 + seed % 4))
    heads = (tails + random.integers(-6, 7, len(tails))) % size
    lengths = random.integers(0, 9, len(tails)).astype(float)
    if seed % 3 == 0:
        tails, heads, lengths = np.r_[tails, heads], np.r_[heads, tails], np.r_[lengths, lengths]
    dense = np.full((size, size), np.inf)
    np.minimum.at(dense, (tails, heads), lengths)
    expected = dijkstra(csgraph_from_dense(dense, null_value=np.inf))

    sources, targets = np.indices((size, size)).reshape(2, -1)
    assert np.array_equal(Graph(size, tails, heads, lengths).between(sources, targets), expected.ravel())
