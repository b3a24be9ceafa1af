"""The tutorial's epidemic beside EoN, an independent simulator."""

import numpy as np
import pytest
from epidemic import build
from helpers import random_edges
from shared_delays import infection_times, prepare, run_eon


@pytest.mark.parametrize("sync", ["sequential", "optimistic"])
def test_with_shared_delays_it_matches_eon_node_by_node(sync):
    model = prepare(random_edges(3000, 6000), seed=2)
    ours, theirs = infection_times(model.run(sync=sync, threads=2)), run_eon(model)[0]
    assert 1000 < np.isfinite(ours).sum() < 3000
    assert np.array_equal(ours, theirs)


@pytest.mark.parametrize("people", [[3466, 937, 5233, 8579, 10310, 15931, 17038], range(1, 8)])
def test_the_people_are_those_of_the_file(people):
    edges = np.column_stack([people[:-1], people[1:]])
    with pytest.warns(UserWarning, match="numbered"):
        model = build(edges, mean_illness=600)
    assert model.run().summary == {"ill": 0, "recovered": 7}


def test_numbers_from_zero_are_kept_with_their_gaps():
    report = build(np.array([[0, 5], [5, 6], [6, 7]]), mean_illness=600).run()
    assert sorted(report.records["lp"]) == list(range(8))


def test_a_pair_is_one_contact_however_often_it_is_listed():
    model = build(np.array([[0, 1], [1, 0], [1, 2], [1, 2], [2, 2]]))
    assert (model.first.tolist(), model.contacts.tolist()) == ([0, 1, 3, 4], [1, 2, 0, 1])


@pytest.mark.parametrize("edges", [[[0, 5, 20], [5, 6, 40]], [0, 5, 6, 7]])
def test_only_pairs_are_edges(edges):
    with pytest.raises(ValueError, match="two columns"):
        build(np.array(edges))
