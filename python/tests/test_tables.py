"""A report's records and samples have the columns of its files, and NumPy's own types for them."""

import json
import math

import numpy as np
import pytest
import straggler
from straggler import models

STAR = {"a": [0, 1], "b": [2, 2], "gbps": [100, 100], "delay_ns": [1000, 1000]}
STATIONS = """
[source.jobs]
interarrival = { dist = "exponential", mean = 2 }
route = { a = 1 }

[station.a]
service = { dist = "exponential", mean = 1 }
route = { "längerer" = 1 }

[station."längerer"]
service = { dist = "exponential", mean = 1 }
"""


def assert_is_file(table, path):
    rows = [json.loads(line) for line in path.read_text("utf-8").splitlines()]
    assert rows and table.dtype.names == tuple(rows[0])
    for name in table.dtype.names:
        column = np.array([np.nan if row[name] is None else row[name] for row in rows])
        np.testing.assert_array_equal(table[name], column, strict=True)


def records_of(model, tmp_path, **settings):
    records = model.run(output=tmp_path / "records.jsonl", wide=True, **settings).records
    assert_is_file(records, tmp_path / "records.jsonl")
    return records


@pytest.mark.filterwarnings("ignore:no interval")
def test_a_text_column_is_as_wide_as_its_longest(tmp_path):
    (tmp_path / "stations.toml").write_text(STATIONS, "utf-8")
    model = models.queueing(tmp_path / "stations.toml")
    records = records_of(model, tmp_path, until=50, sync="optimistic", threads=2)
    assert records["station"][0] == "a" and records["station"].dtype == "U8"


def test_a_missing_number_makes_its_column_floats(tmp_path):
    model = models.network(STAR, {"src": [0, 1], "dst": [1, 0], "bytes": [5000, 10**7]})
    assert records_of(model, tmp_path)["finish_ns"].dtype == np.int64
    finishes = records_of(model, tmp_path, until=50_000)["finish_ns"]
    assert np.isnan(finishes).tolist() == [False, True]


def test_tables_without_rows_have_their_added_columns():
    report = models.phold().run(until=0)
    assert report.records.dtype == [("time", "f8"), ("lp", "i8")] and len(report.records) == 0
    assert report.samples.dtype == [("time", "f8")] and len(report.samples) == 0


class Count(straggler.Record):
    ticks: int


class Moment(straggler.Record):
    time: int


class Changing(straggler.Model):
    State, Output, lps = Count, Moment, 1

    def init(self, state, context):
        context.emit(Moment(7))

    def handle(self, state, event, context):
        pass

    def summary(self, states, time):
        return {"time": 10 * time} | ({"late": math.inf} if time == 2 else {"odd": 1})


def test_a_figure_may_come_and_go_and_be_called_time():
    report = Changing().run(until=3, sample_every=1, interpreted=True)
    assert report.records.dtype.names == ("time", "lp", "value.time")
    assert report.samples.dtype.names == ("time", "summary.time", "odd", "late")
    rows = [[1, 10, 1, np.nan], [2, 20, np.nan, np.inf], [3, 30, 1, np.nan]]
    np.testing.assert_array_equal(report.samples.tolist(), rows)
