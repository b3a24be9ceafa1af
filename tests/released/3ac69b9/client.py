"""A program written against the Python package of 3ac69b9. It exits 1 if a result or a stored run has changed."""

import enum
import json
import pathlib
import shutil
import sys
import tempfile

import numpy as np
import straggler
from straggler import models

HERE = pathlib.Path(__file__).parent


class Kind(enum.Enum):
    ORDER = 0
    DONE = 1
    GIVE_UP = 2


class Job(straggler.Record):
    kind: Kind
    since: float
    hops: int


class Shop(straggler.Record):
    busy: bool
    line: straggler.Queue[Job, 6]
    by_hops: straggler.Array[int, 4]
    watchdog: straggler.Timer
    alarms: int


class Shops(straggler.Model):
    State, Event, Output = Shop, Job, Job
    speeds: np.ndarray
    patience: float = 4.0

    def lps(self):
        return len(self.speeds)

    def init(self, shop, context):
        for _ in range(2):
            context.send_self(context.rng.uniform(0, 2), Job(Kind.ORDER))

    def handle(self, shop, job, context):
        if job.kind == Kind.GIVE_UP:
            shop.alarms += 1
            return
        context.cancel(shop.watchdog)
        shop.watchdog = context.set_timer(self.patience, Job(Kind.GIVE_UP))
        if job.kind == Kind.DONE:
            shop.busy = False
            shop.by_hops[job.hops % 4] += 1
            context.emit(job)
        if job.kind == Kind.DONE or shop.line.is_full():
            other = context.rng.integers(0, len(self.speeds))
            context.send(
                other,
                context.rng.gamma(2.0, 0.3),
                Job(Kind.ORDER, context.now, job.hops + 1),
                priority=1,
            )
        else:
            shop.line.append(job)
        if shop.line and not shop.busy:
            shop.busy, job = True, shop.line.popleft()
            job.kind = Kind.DONE
            context.send_self(context.rng.exponential(1 / self.speeds[context.id]), job)

    def summary(self, states, time):
        return {"alarms": states["alarms"].sum(), "served": states["by_hops"].sum()}


model = Shops(speeds=np.arange(4, 16) / 8)
if "--freeze" in sys.argv:
    model.run(until=20, seed=4, digest=True, checkpoint=HERE / "client.checkpoint")
whole = model.run(until=60, seed=4, digest=True, sample_every=20, sync="optimistic", threads=3)
with tempfile.TemporaryDirectory() as scratch:  # A resumed run may save beside its checkpoint.
    resumed = model.run(
        until=60,
        seed=4,
        digest=True,
        resume=shutil.copyfile(HERE / "client.checkpoint", f"{scratch}/saved"),
    )
found = {
    "digests": [
        whole.digest,
        resumed.digest,
        model.run(until=60, seed=4, digest=True, interpreted=True).digest,
    ],
    "summary": whole.summary,
    "samples": whole.samples["served"].tolist(),
    "last record": [whole.records[name][-1].item() for name in ("time", "lp", "since", "hops")],
    "lines": resumed.states["line"]["length"].tolist(),
    "experiment": model.experiment(replications=3, until=30, vary={"patience": [1, 2]})
    .figures["mean"]
    .tolist(),
    "repeatable": model.replace(patience=2).check(until=5).repeatable,
    "network": models.network(
        [[0, 2, 100, 1000], [1, 2, 25, 1000]], [[0, 1, 200_000]], transport="reno"
    )
    .run()
    .records["delivered_bytes"]
    .tolist(),
}
if "--freeze" in sys.argv:
    (HERE / "client.json").write_text(json.dumps(found) + "\n")
breaks = [
    name
    for name, value in json.loads((HERE / "client.json").read_text()).items()
    if found[name] != value
]
print(f"{len(breaks)} breaks of the Python client", *breaks, sep="; ")
sys.exit(bool(breaks))
