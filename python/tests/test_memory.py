"""Neither exceptions nor runs leave memory behind, and a run that outgrows it spares Python."""

import ctypes
import gc
import os
from pathlib import Path

import numpy as np
import pytest
import straggler
from helpers import python

# STRAGGLER_LEAK_FACTOR=50 makes that a million exceptions and a thousand runs.
FACTOR = int(os.environ.get("STRAGGLER_LEAK_FACTOR", "1"))
M_TRIM_THRESHOLD = -1
STATM = Path("/proc/self/statm")
pytestmark = pytest.mark.skipif(not STATM.exists(), reason="it reads Linux's account of memory")


def growth_in_mib(work):
    def resident():
        gc.collect()
        # What the allocator keeps for later is no leak.
        getattr(ctypes.CDLL(None), "malloc_trim", int)(0)
        return int(STATM.read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 2**20

    # After a large compilation, glibc would let each thread keep up to 64 MiB in reserve.
    getattr(ctypes.CDLL(None), "mallopt", max)(M_TRIM_THRESHOLD, 128 * 1024)
    before = resident()
    work()
    return resident() - before


class Door(straggler.Record):
    keys: int


class Doors(straggler.Model):
    """Each odd LP opens its door just after its key has come. One that runs ahead finds none."""

    State, Event, Output = Door, bool, int
    lps: int = 2
    ballast: np.ndarray = np.zeros(1)

    def init(self, door, context):
        context.send_self(1.0 + context.id % 2 / 2, False)

    def handle(self, door, is_key, context):
        if is_key:
            door.keys += 1
            return
        if context.id % 2 == 0:
            context.send(context.id + 1, 0.25, True)
        else:
            rooms = [np.ones(500), np.ones(500)]
            context.emit(int(rooms[0][: door.keys].max()))
            door.keys -= 1
        context.send_self(1.0, False)


def test_speculative_exceptions_are_forgotten_with_what_they_allocated():
    reports = []

    def run(doors):
        # A sender that is slower than its receiver makes every door fail at first.
        settings = {"virtual": 2, "speeds": [0.1, 1], "throttle": "none", "records": False}
        reports.append(Doors().run(until=doors + 1, **settings))

    run(1000)
    assert growth_in_mib(lambda: run(20_000 * FACTOR)) < 10
    assert reports[-1].rollbacks >= 20_000 * FACTOR - 1


def test_runs_leave_nothing_behind():
    def run(count):
        for seed in range(count):
            # Each has 1 MiB of parameters, 0.3 MiB of states and as much of records.
            model = Doors(lps=40_000 if seed % 2 else 2)
            model.ballast = np.ones(2**17)
            model.run(until=2, seed=seed, sync="sequential" if seed % 2 else "optimistic")

    run(6)
    assert growth_in_mib(lambda: run(20 * FACTOR)) < 4


RUNAWAYS = """
import numpy as np, resource, straggler

class Runaway(straggler.Model):
    Output = straggler.Array[float, 16]
    lps: int = 1
    kind: int = 0

    def init(self, state, context):
        context.send_self(1.0)

    def handle(self, state, event, context):
        while self.kind == 1:
            context.send_self(1.0)
        while self.kind == 2:
            context.emit(np.zeros(16))
        context.emit(np.zeros(16))
        context.send_self(1.0)

Runaway().run(until=2)
size = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (size + (400 << 20),) * 2)
for kind in range(3):
    try:
        Runaway(kind=kind).run(threads=1, checkpoint=f"saved{kind}")
    except Exception as error:
        print(type(error).__name__, error)
"""


def test_runaways_raise_with_what_grew(tmp_path):
    (tmp_path / "runaways.py").write_text(RUNAWAYS)
    result = python("runaways.py", cwd=tmp_path)
    assert result.returncode == 0, result.stderr
    kept, sent, emitted = result.stdout.splitlines()
    assert kept.startswith("MemoryError") and "records=False" in kept
    assert (tmp_path / "saved0").exists()
    assert sent.startswith("ModelError") and "sent more events" in sent and "line 14" in sent
    assert "emitted more records" in emitted and "line 16" in emitted
