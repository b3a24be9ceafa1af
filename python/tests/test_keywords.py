"""Keywords reach the engine as values, and are checked as a command line's options are."""

import json
from pathlib import Path

import numpy as np
import pytest
from helpers import python
from straggler import models

MODEL = models.phold(lps=np.int64(8), remote=np.float32(0.5), mean=2)
COMMAND = ["-m", "straggler", "run", "phold", "--lps=8", "--remote=50%", "--mean=2", "--until=9"]


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"seed": 2**64 - 1}, [f"--seed={2**64 - 1}"]),
        ({"seed": 3.0, "ties": "by-sender", "max_depth": None}, ["--seed=3", "--ties=by-sender"]),
        (
            {"virtual": 2, "speeds": np.array([1, 0.5]), "latency": "5us", "jitter": 0},
            ["--virtual=2", "--speeds=1,0.5", "--latency=5us"],
        ),
        (
            {"virtual": "2", "speeds": "1,3", "preempt": np.True_, "save_every": 3, "phases": 2},
            ["--virtual=2", "--speeds=1,3", "--preempt", "--save-every=3", "--phases=2"],
        ),
    ],
)
def test_a_keyword_means_what_its_option_does(keywords, words):
    report = dict(MODEL.run(until=9, digest=True, **keywords))
    printed = json.loads(python(*COMMAND, "--digest", "--json", *words).stdout)
    for field in ["seed", "ties", "digest", "virtual", "summary"]:
        assert report.get(field) == printed.get(field)


def test_a_list_may_mix_numbers_and_ranges_and_a_path_may_be_any_name():
    path = Path("-a,b\udcff.jsonl")
    MODEL.run(until=3, log=path, log_lps=[1, "4-5"])
    assert {json.loads(line)["lp"] for line in path.read_text().splitlines()} == {1, 4, 5}


@pytest.mark.parametrize(
    ("keywords", "kind", "message"),
    [
        ({"until": -1}, ValueError, "'-1' for 'until': it cannot be negative"),
        ({"until": float("nan")}, ValueError, "for 'until': it is not a number"),
        ({"until": "1ms"}, ValueError, "^until takes a plain number"),
        ({"until": [1, 2]}, ValueError, "for 'until': it takes one value"),
        ({"seed": 2**64}, ValueError, "for 'seed': it is too large"),
        ({"seed": 1.5}, ValueError, "for 'seed': it must be a whole number"),
        ({"seed": True}, ValueError, "for 'seed': it is not a number"),
        ({"threads": "0"}, ValueError, "'0' for 'threads': it must be at least 1$"),
        ({"sync": "timewarp"}, ValueError, "(?s)for 'sync'.*'sync optimistic'"),
        ({"output": 3}, ValueError, "for 'output': it must be text"),
        ({"wide": 2}, ValueError, "for 'wide': it is true or false"),
        ({"virtual": 2, "latency": 5}, ValueError, "for 'latency': it needs a unit"),
        ({"log_from": 1}, ValueError, "^log_lps, log_from and log_until need log$"),
        ({"workers": 2}, TypeError, "no option `workers`; did you mean `threads`"),
        ({"memory": object()}, TypeError, "`memory` cannot take this object"),
        ({"json": True}, TypeError, "only for a command line"),
    ],
)
def test_a_bad_keyword_is_named(keywords, kind, message):
    with pytest.raises(kind, match=message):
        MODEL.run(**keywords)


def test_a_bad_keyword_of_a_ready_model_is_named():
    with pytest.raises(TypeError, match="phold has no option `lsp`; did you mean `lps`"):
        models.phold(lsp=3).run()
    with pytest.raises(ValueError, match="'2' for 'remote': a probability is at most 1"):
        models.phold(remote=2).run()
    with pytest.raises(ValueError, match="`pholt` is none of phold, queueing"):
        models.ready("pholt").run()
