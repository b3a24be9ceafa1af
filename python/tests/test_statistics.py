"""Intervals, seeds, infinite figures and late figures, from Python."""

import math

import pandas as pd
import pytest
import straggler
from straggler import models


class Draw(straggler.Record):
    value: float


class Trial(straggler.Model):
    State = Draw
    lps: int = 1

    def init(self, draw, context):
        draw.value = context.rng.random()
        context.send_self(1.0)

    def handle(self, draw, event, context):
        context.send_self(1.0)

    def summary(self, states, time):
        value = states["value"][0]
        figures = {"value": value, "never": 0, "wait": math.inf if value < 0.5 else value}
        return figures | ({"late": [-math.inf, 7]} if time > 3 else {})


def test_the_seed_of_a_row_repeats_its_run_after_pandas_has_made_it_a_float(tmp_path):
    seen = set()
    for seed in (1, 2, 2**64 - 1):
        Trial().experiment(3, until=1, seed=seed, output=tmp_path / "runs.csv")
        rows = pd.read_csv(tmp_path / "runs.csv").astype(float)
        for _, row in rows.iterrows():
            summary = Trial().run(until=1, seed=int(row["seed"])).summary
            assert [summary["value"], summary["wait"]] == pytest.approx([row["value"], row["wait"]])
            seen.add(row["value"])
    assert len(seen) == 9


def test_infinite_figures_stay_infinite_and_late_ones_get_a_column(tmp_path):
    report = Trial().run(until=5, sample_every=1, samples=tmp_path / "samples.csv")
    assert report.summary["late"] == [-math.inf, 7]
    for table in (report.to_pandas("samples"), pd.read_csv(tmp_path / "samples.csv")):
        assert table["late.0"].fillna(0).tolist() == [0, 0, 0, -math.inf, -math.inf]
    wait = Trial().experiment(until=1).points[0]["figures"]["wait"]
    assert wait == {"mean": math.inf, "low": None, "high": None}


def test_several_precisions_are_reached_but_not_that_of_a_constant():
    point = Trial().experiment(until=5, precision={"value": 0.1}).points[0]
    assert point["precision_reached"] and len(point["runs"]) > 50
    with pytest.warns(RuntimeWarning, match="`never` has not varied"):
        study = Trial().experiment(
            until=1, precision=["value=50%", "never=5%"], max_replications=30
        )
    never = study.points[0]["figures"]["never"]
    assert not study.points[0]["precision_reached"] and never["low"] == 0 < never["high"] < 0.15


def test_a_queue_says_how_long_to_run():
    with pytest.warns(RuntimeWarning, match="too short; run with until 370000"):
        report = models.queueing(mean_service=[0.95], arrival_rate=1).run(1000, records=False)
    assert report.summary["stations"]["0"]["confidence_95"]["mean_wait"] is None
