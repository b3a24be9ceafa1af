import subprocess
import sys
from pathlib import Path

import numpy as np

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "python" / "examples"

# Time Warp on a virtual cluster is sure to roll back, since its schedule is repeatable.
ROLLING_BACK = {"virtual": 4, "latency": "5us", "throttle": "none"}
EXECUTIONS = [
    *({"sync": it, "threads": 2} for it in ["auto", "optimistic", "conservative", "stepped"]),
    {"sync": "spacetime", "threads": 2},
    ROLLING_BACK,
    ROLLING_BACK | {"cancellation": "lazy", "lazy_rollback": True},
    ROLLING_BACK | {"save_every": 5},
]


def assert_same(one, other):
    assert (one.digest, one.events_committed) == (other.digest, other.events_committed)
    assert one.states.tobytes() == other.states.tobytes()
    assert np.array_equal(one.records, other.records)


def same_everywhere(model, executions=EXECUTIONS, **settings):
    """The sequential report, once interpreted and parallel runs have agreed with it."""
    sequential = model.run(sync="sequential", digest=True, **settings)
    assert_same(sequential, model.run(interpreted=True, digest=True, **settings))
    for execution in executions:
        report = model.run(digest=True, **settings, **execution)
        assert_same(sequential, report)
        assert "virtual" not in execution or report.rollbacks > 0
    return sequential


def python(*arguments, **settings):
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(
        command, capture_output=True, text=True, timeout=120, check=False, **settings
    )


def random_edges(people, count, seed=1):
    """Distinct pairs, in which everyone has a contact."""
    ring = np.column_stack([np.arange(people), (np.arange(people) + 1) % people])
    pairs = np.concatenate([ring, np.random.default_rng(seed).integers(people, size=(count, 2))])
    return np.unique(np.sort(pairs[pairs[:, 0] != pairs[:, 1]]), axis=0)
