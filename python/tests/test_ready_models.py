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


def test_the_stations_of_labelled_tables_are_matched_by_label():
    def digest(**arrays):
        return models.queueing(**arrays).run(until=200, digest=True).digest

    service = pd.Series({"triage": 1.0, "scan": 2.0})
    expected = digest(mean_service=[1, 2], arrival_rate=[0.2, 0], routing=[[0, 0.5], [0, 0]])
    by_name = pd.DataFrame([[0, 0], [0.5, 0]], index=["scan", "triage"], columns=["scan", "triage"])
    for routing in [by_name, by_name.loc[["triage"], ["scan"]], pd.DataFrame([[0, 0.5], [0, 0]])]:
        for rates in [pd.Series({"scan": 0, "triage": 0.2}), {"triage": 0.2}, [0.2, 0]]:
            assert digest(mean_service=service, arrival_rate=rates, routing=routing) == expected
    with pytest.raises(ValueError, match="'scna', which mean_service lacks"):
        digest(mean_service=service, arrival_rate={"scna": 1})
    with pytest.raises(ValueError, match="mean_service has no labels"):
        digest(mean_service=[1, 2], arrival_rate={"triage": 1, "scan": 0}, routing=by_name)


def test_the_vectors_of_a_frame_are_matched_by_name(tmp_path):
    (tmp_path / "c.bench").write_text("INPUT(a)\nINPUT(b)\nOUTPUT(a)\nOUTPUT(b)\n")
    vectors = pd.DataFrame({"b": [1, 0], "a": [False, True]})
    assert models.logic("c.bench", vectors).run().records["outputs"].tolist() == ["01", "10"]


STAR = {"a": [0, 1], "b": [2, 2], "gbps": [100, 100], "delay_ns": [1000, 1000]}
FLOW = {"src": [0], "dst": [1], "bytes": [5000]}


@pytest.mark.parametrize(
    "start",
    [{"start_us": [2]}, {"start_s": [2e-6]}, {"start": pd.to_timedelta([2], "us"), "note": ["#1"]}],
)
def test_a_start_has_the_unit_of_its_column(start):
    report = models.network(STAR, pd.DataFrame(FLOW | start)).run()
    assert report.records["start_ns"].tolist() == [2000]


def test_a_column_that_looks_like_a_known_one_is_read_or_refused():
    lossy = models.network(STAR | {"error_rate": [1, 0]}, FLOW, transport="udp")
    assert lossy.run().records["delivered_bytes"].tolist() == [0]
    with pytest.raises(ValueError, match="`drop_prob` may be the chance"):
        models.network(STAR | {"drop_prob": [1, 0]}, FLOW).run()
    with pytest.raises(ValueError, match="`strat_ns` may hold the starts"):
        models.network(STAR, FLOW | {"strat_ns": [5]}).run()


def test_a_host_may_have_two_links():
    links = [[0, 2, 100, 1000], [0, 3, 100, 1000], [1, 2, 100, 1000], [4, 3, 100, 1000]]
    with pytest.raises(ValueError, match="node 0 has a flow, but also several links"):
        models.network(links, FLOW).run()
    for roles in [{"hosts": [0, 1, 4]}, {"switches": [2, 3]}]:
        assert models.network(links, FLOW, **roles).run().summary["completed"] == 1


def test_a_network_takes_several_tables_of_flows_and_times_with_units(tmp_path):
    (tmp_path / "late.csv").write_text("src,dst,bytes,start_ms\n1,0,7000,1\n")
    model = models.network(STAR, [FLOW, "late.csv"])
    assert model.run().records["bytes"].tolist() == [5000, 7000]
    report = model.run(until="0.5ms", sample_every="200us")
    assert report.summary["completed"] == 1 and report.samples["time"][-1] == 400_000


def test_stations_from_arrays_are_those_of_their_file(tmp_path):
    count, rng = 12, np.random.default_rng(1)
    means, rates, routing = (
        rng.random(count),
        rng.random(count) / 9,
        rng.random((count, count)) / 20,
    )
    times = '{{ dist = "exponential", mean = {} }}'.format
    parts = [
        f"[station.{at}]\nservice = {times(means[at])}\nservers = 2\n"
        + "".join(f"route.{to} = {share}\n" for to, share in enumerate(routing[at]))
        + f"[source.to_{at}]\ninterarrival = {times(1 / rates[at])}\nroute.{at} = 1\n"
        for at in range(count)
    ]
    (tmp_path / "mesh.toml").write_text("".join(parts))
    arrays = models.queueing(mean_service=means, arrival_rate=rates, routing=routing, servers=2)
    one, other = (it.run(until=300, digest=True) for it in (arrays, models.queueing("mesh.toml")))
    assert (one.digest, one.summary) == (other.digest, other.summary)


def stations(**changes):
    return models.queueing(**{"mean_service": [1, 2], "arrival_rate": 0.1} | changes)


def network(topology=None, flows=None, **options):
    return models.network(STAR | (topology or {}), FLOW | (flows or {}), **options)


@pytest.mark.parametrize(
    "model, message",
    [
        (stations(mean_service=[1, 0]), "the stations, row 1: `mean_service` must be above 0"),
        (stations(servers=[1.5, 1]), "row 0: `servers` must be a whole number"),
        (stations(arrival_rate=[0, np.nan]), "row 1: `arrival_rate` must be a number"),
        (stations(routing=[[0, 0], [-1, 0]]), "row 1: `routing.0` cannot be negative"),
        (stations(routing=0.6), "row 0: `routing` has probabilities that add up to 1.2"),
        (stations(arrival_rate=0), "the network has no jobs"),
        (
            network({"gbps": [1, 0]}),
            "the topology, row 1: the rate `0` in the column `gbps` is bad",
        ),
        (network({"loss": [0, 2]}), "row 1: .* `loss` is bad: a probability is at most 1"),
        (network({"delay_ns": [1, None]}), "row 1: the delay `None` in the column `delay_ns`"),
        (network({"a": [2, 1]}), "row 0: the link joins node 2 to itself"),
        (network({"a": [0, 10**9]}), "row 1: node 1000000000 is unknown"),
        (network({"delay_us": [1, 1]}), "the column `delay` twice"),
        (network(hosts=[0, 1, 7]), "the hosts: host 7 has no link"),
        (network(switches=[2, -1]), "the switches, row 1: .* cannot be negative"),
        (network(switches=[2], hosts=[0, 1]), "either switches or hosts"),
        (
            network(flows={"bytes": [0.5]}),
            "the flows, row 0: .* `bytes` is bad: it must be a whole",
        ),
        (
            network(flows={"src": np.ma.masked_all(1)}),
            "row 0: the source `None` in the column `src`",
        ),
        (network(flows={"dst": [1, 1]}), "the columns `src` and `dst` differ in length"),
        (models.network(STAR, [FLOW, FLOW | {"dst": [0]}]), r"flows\[1\], row 0: .* to itself"),
        (models.network(STAR, [[0, 1]]), "a row has 2 numbers, and needs `src, dst, bytes`"),
        (models.logic("c.bench", [[0, 1], [1, 2]]), "the vectors, row 1: the input `b` is `2`"),
        (models.logic("c.bench", {"a": [1]}), "lacks the input `b`"),
    ],
)
def test_a_bad_value_is_named_with_its_column_and_row(model, message, tmp_path):
    (tmp_path / "c.bench").write_text("INPUT(a)\nINPUT(b)\nOUTPUT(a)\nOUTPUT(b)\n")
    with pytest.raises(ValueError, match=message):
        model.run()


def test_a_checkpoint_knows_the_arrays_that_it_was_made_from():
    stations().run(until=50, checkpoint="saved")
    assert stations().run(until=60, resume="saved").end_time == 60
    with pytest.raises(ValueError, match="the model has changed"):
        stations(mean_service=[1, 3]).run(until=60, resume="saved")
    stations(mean_service=[1, 3]).run(until=60, resume="saved", allow_changed_model=True)
