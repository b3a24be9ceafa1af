"""The tutorial's epidemic beside EoN, an independent simulator."""

import numpy as np
import pytest
from helpers import random_edges
from shared_delays import infection_times, prepare, run_eon


@pytest.mark.parametrize("sync", ["sequential", "optimistic"])
def test_with_shared_delays_it_matches_eon_node_by_node(sync):
    model = prepare(random_edges(3000, 6000), seed=2)
    ours, theirs = infection_times(model.run(sync=sync, threads=2)), run_eon(model)[0]
    assert 1000 < np.isfinite(ours).sum() < 3000
    assert np.array_equal(ours, theirs)
