"""Ready models that the Python package of 3ac69b9 made from arrays. It exits 1 unless their checkpoints
resume to the results of that release, which wrote them with `--freeze`."""

import json
import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np
from straggler import models

HERE = Path(__file__).parent
STATIONS = {
    "mean_service": np.arange(1, 13) / 7,
    "arrival_rate": [0.3, 1e-17, *[0] * 9, 0.25],
    "routing": np.eye(12, k=1) * 0.7 + np.eye(12, k=-9) * 2.5e-5,
    "servers": 2,
    "jobs": [3, *[0] * 11],
}
LINKS = [[0, 3, 100, 1000, 0], [1, 3, 12.5, 750.5, 0.01], [2, 3, 25, 1000, 0]]
# Each model, with the end of its checkpoint and the end of its run.
RUNS = {
    "queueing": (models.queueing(**STATIONS), 40, 100),
    "logic": (models.logic(HERE / "half.bench", np.indices((2, 2)).reshape(2, 4).T), 5, None),
    "network": (models.network(LINKS, [[0, 1, 90_000, 0], [2, 1, 50_000, 500]]), 20_000, None),
}

found = {}
for name, (model, pause, end) in RUNS.items():
    if "--freeze" in sys.argv:
        model.run(until=pause, digest=True, checkpoint=HERE / f"{name}.checkpoint")
    with tempfile.TemporaryDirectory() as scratch:
        saved = shutil.copyfile(HERE / f"{name}.checkpoint", f"{scratch}/saved")
        model.run(until=pause + 1, digest=True, resume=saved, checkpoint=saved)
        found[name] = model.run(until=end, digest=True, resume=saved).digest
if "--freeze" in sys.argv:
    (HERE / "client.json").write_text(json.dumps(found) + "\n")
breaks = [
    name for name, it in json.loads((HERE / "client.json").read_text()).items() if found[name] != it
]
print(f"{len(breaks)} breaks of the checkpoints from arrays", *breaks, sep="; ")
sys.exit(bool(breaks))
