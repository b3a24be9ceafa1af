"""The ready models give the same results from arrays as from files."""

import numpy as np
import pandas as pd
import pytest
from straggler import models


def test_a_queue_from_arrays_meets_its_formula():
    model = models.queueing(mean_service=[0.5, 0.25], arrival_rate=[1, 0], routing=[[0, 1], [0, 0]])
    report = model.run(until=20_000)
    stations = report.summary["stations"]
    assert stations["0"]["mean_jobs"] == pytest.approx(1, rel=0.1)
    assert stations["1"]["utilization"] == pytest.approx(0.25, rel=0.05)
    assert len(report.records) == stations["0"]["services"] + stations["1"]["services"]
    assert np.array_equal(report.records["departure"], report.records["time"])
    with pytest.warns(RuntimeWarning, match="offered"):
        model.replace(arrival_rate=[3, 0]).run(until=1)


def test_a_circuit_takes_its_vectors_from_an_array(tmp_path):
    (tmp_path / "xor.bench").write_text("INPUT(a)\nINPUT(b)\nOUTPUT(c)\nc = XOR(a, b)\n")
    vectors = np.array([[0, 0], [0, 1], [1, 0], [1, 1]], bool)
    assert models.logic("xor.bench", vectors).run().records["outputs"].tolist() == list("0110")


def test_a_network_from_arrays_is_that_of_its_files(tmp_path):
    (tmp_path / "star").write_text("3 1 2\n2\n0 2 100Gbps 1us 0\n1 2 25Gbps 1us 0\n")
    (tmp_path / "flows.csv").write_text("src,dst,bytes,start_ns\n0,1,200000,0\n1,0,5000,300\n")
    from_files = models.network("star", tmp_path / "flows.csv", transport="reno").run(digest=True)
    links = [[0, 2, 100, 1000], [1, 2, 25, 1000]]
    model = models.network(links, pd.read_csv("flows.csv"), transport="reno")
    assert model.run(digest=True).digest == from_files.digest
    assert from_files.to_pandas()["delivered_bytes"].tolist() == [5000, 200_000]
    assert np.isnan(model.run(until=20_000).records["finish_ns"]).tolist() == [False, True]


def test_a_bad_file_is_named_with_its_line(tmp_path):
    (tmp_path / "bad.toml").write_text("\n[station.a]\nservice = 3\n")
    with pytest.raises(ValueError, match="bad.toml, line 3"):
        models.queueing("bad.toml").run()
