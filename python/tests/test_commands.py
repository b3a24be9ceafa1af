"""Samples, checkpoints, experiments, `check` and `analyze`, from Python and from a command line."""

import json
import os
import pty
import select
import signal
import subprocess
import sys
import threading
import time

import numpy as np
import pytest
import straggler
from epidemic import Epidemic, contact_lists
from helpers import EXAMPLES, python, random_edges
from phold import Phold

EDGES = random_edges(300, 600)


@pytest.fixture
def model():
    return Epidemic(**contact_lists(EDGES))


def test_samples_are_summaries_and_can_stop_a_run(model):
    report = model.run(sample_every=2, stop_when="recovered>=50", sync="optimistic")
    assert report.stop_reason == "stopped" and report.samples.dtype.names == (
        "time",
        "ill",
        "recovered",
    )
    assert report.samples["recovered"][-2] < 50 <= report.samples["recovered"][-1]
    assert report.samples["ill"][3] == model.run(until=8).summary["ill"] > 0


def test_a_checkpoint_continues_its_files_and_refuses_another_model(model, tmp_path):
    whole = model.run(digest=True, output="whole.csv")
    first = model.run(until=12, digest=True, checkpoint="saved", output="parts.csv")
    rest = model.run(digest=True, resume="saved", output="parts.csv", sync="optimistic")
    assert rest.digest == whole.digest and len(first.records) > 0
    assert np.array_equal(np.concatenate([first.records, rest.records]), whole.records)
    assert (tmp_path / "parts.csv").read_text() == (tmp_path / "whole.csv").read_text()
    with pytest.raises(ValueError, match="`latency` is 1.0 in it, but 2.0 in this run"):
        model.replace(latency=2).run(resume="saved")
    with pytest.raises(ValueError, match="`contacts` is an array of int64"):
        model.replace(contacts=model.contacts[::-1]).run(resume="saved")


def test_an_experiment_replicates_each_point(model):
    experiment = model.experiment(3, {"mean_illness": [1, 9], "until": [20]}, seed=5)
    short, long = experiment.points
    assert long["parameters"] == {"mean_illness": 9, "until": 20}
    assert (
        long["runs"][2]["summary"] == model.replace(mean_illness=9).run(20, seed=4_000_003).summary
    )
    assert short["figures"]["recovered"]["mean"] < long["figures"]["recovered"]["mean"]
    assert list(experiment.to_pandas()) == [
        "mean_illness",
        "until",
        "figure",
        "mean",
        "low",
        "high",
    ]


def test_check_and_analyze_see_every_event(model):
    events = model.run().events_committed
    counts = {"events": events, "interpreted_events": events}
    assert dict(model.check()) == {"repeatable": True, **counts, "divergence": None}
    analysis = Phold(lps=16).analyze(until=5, processors=[2], event_cost="1us")
    assert analysis.events == Phold(lps=16).run(until=5).events_committed
    assert "critical path" in str(analysis)


def test_check_names_the_field_that_differs():
    calls = []

    class Forgetful(Phold):
        def handle(self, node, hop, context):
            calls.append(1)
            node.events = len(calls)

    check = Forgetful(lps=1).check(interpreted=True)
    assert not check.repeatable and check.divergence["difference"] == "state.events was 1, then 2"


def test_ctrl_c_saves_the_run_and_other_threads_go_on_meanwhile(capfd):
    def press():
        # This runs only if the handlers do not hold the GIL.
        while "running: time" not in capfd.readouterr().err:
            time.sleep(0.05)
        os.kill(os.getpid(), signal.SIGINT)

    model = Phold(lps=64)
    threading.Thread(target=press, daemon=True).start()
    with pytest.raises(KeyboardInterrupt, match="go on with resume saved") as caught:
        model.run(until=1e12, checkpoint="saved", progress=True)
    report = caught.value.results
    assert report.stop_reason == "interrupted"
    assert report.states["events"].sum() == report.events_committed > 0
    assert (
        model.run(until=report.end_time + 1, resume="saved").events_committed
        > report.events_committed
    )


def test_a_script_has_the_command_line_of_a_rust_model(model, tmp_path):
    def script(*words):
        return python(EXAMPLES / "epidemic.py", *words, "--edges=edges.csv")

    np.savetxt("edges.csv", EDGES, fmt="%d", delimiter=",", header="one,other", comments="")
    digest = model.replace(latency=2).run(digest=True).digest
    for flags in [[], ["--interpreted"]]:
        printed = script("run", "--latency=2", "--digest", "--json", *flags).stdout
        assert json.loads(printed)["digest"] == digest
    printed = script("experiment", "--replications=2", "--vary=mean-illness=1,9", "--json").stdout
    expected = model.experiment(2, {"mean_illness": [1, 9]})
    assert [it["runs"] for it in json.loads(printed)["points"]] == [
        it["runs"] for it in expected.points
    ]

    refused = script("run", "--output=edges.csv")
    assert refused.returncode == 2 and len((tmp_path / "edges.csv").read_text()) > 1000
    (tmp_path / "edges.csv").write_text("0 1\n1 x\n")
    assert "'edges.csv' for '--edges': line 2: `x` is not a number" in script("run").stderr


def test_the_straggler_command_shows_progress_and_takes_ctrl_c():
    controller, terminal = pty.openpty()
    command = [sys.executable, "-m", "straggler", "run", "phold", "--lps=64", "--until=1e12"]
    with subprocess.Popen(
        command, stderr=terminal, stdout=subprocess.PIPE, env=os.environ | {"TERM": "xterm"}
    ) as process:
        try:
            os.close(terminal)
            shown = b""
            while b"running: time" not in shown:
                assert select.select([controller], [], [], 60)[0]
                shown += os.read(controller, 1000)
            process.send_signal(signal.SIGINT)
            assert process.wait(60) == 130
        finally:
            process.kill()
    os.close(controller)


def test_pdb_stops_in_an_interpreted_handler(tmp_path):
    source = (EXAMPLES / "phold.py").read_text().replace("node.events += 1", "breakpoint()")
    (tmp_path / "debugged.py").write_text(source)
    code = "import debugged; debugged.Phold(lps=1).run(interpreted=True)"
    assert "(Node(events=0), 0)" in python("-c", code, input="p node, context.id\nquit\ny\n").stdout


def test_the_straggler_command_is_installed_and_can_start_itself():
    program = os.path.join(os.path.dirname(sys.executable), "straggler")
    words = ["experiment", "ising", "--side=4", "--until=2", "--vary=temperature=1,3", "--json"]
    points = json.loads(subprocess.check_output([program, *words]))["points"]
    expected = straggler.models.ising(side=4).experiment(vary={"temperature": [1, 3]}, until=2)
    assert [it["figures"] for it in points] == [it["figures"] for it in expected.points]
