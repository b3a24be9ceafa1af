#!/usr/bin/env python3
"""check.py BINARY [FOLDER...]: holds a binary to the flags, results and checkpoints of past releases.

A checkpoint must resume, with the command that a user had then, to the results that its release gave. A new run must give
them too, once it is told to use the rules that were the defaults then. Confidence intervals may be corrected.
"""

import json
import pathlib
import re
import shutil
import subprocess
import sys
import tempfile

FORMER_DEFAULTS = {"--ties": "by-sender", "--like": "ns-3"}


def contains(new, old):
    """Later releases may add fields."""
    if isinstance(old, dict):
        kept = [key for key in old if key != "confidence_95"]
        return isinstance(new, dict) and all(
            key in new and contains(new[key], old[key]) for key in kept
        )
    if isinstance(old, list):
        return isinstance(new, list) and len(new) == len(old) and all(map(contains, new, old))
    return new == old


def breaks(binary, folder):
    def call(words):
        command = [binary, *words.split()]
        return subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)

    def flags_of(command):
        return set(re.findall(r"--[a-z0-9-]+", call(f"{command} --help").stdout))

    expected = json.loads((folder / "expected.json").read_text())
    for command, flags in expected["flags"].items():
        yield from (
            f"`{command}` has lost {flag}" for flag in sorted(set(flags) - flags_of(command))
        )
    for name, run in expected["runs"].items():
        results = {key: run[key] for key in ("summary", "digest") if key in run}
        known = flags_of(" ".join(run["words"].split()[:2]))
        anew = " ".join(
            f"{flag} {value}" for flag, value in FORMER_DEFAULTS.items() if flag in known
        )
        for start in (anew, f"--resume {name}.checkpoint"):
            done = call(f"{run['words']} {start} --json")
            if done.returncode:
                yield f"{name} {start}: {done.stderr.strip()}"
                continue
            report = json.loads(done.stdout)
            if not contains(report, results) or not set(run["fields"]) <= set(report):
                yield f"{name} {start}: the results differ, or a field is gone"
    if experiment := expected.get("experiment"):
        stored = lambda points: [point["runs"][:2] for point in points]
        done = call(f"{experiment['words']} --resume experiment.checkpoint --json")
        if done.returncode or not contains(
            stored(json.loads(done.stdout)["points"]), stored(experiment["points"])
        ):
            yield f"the experiment has lost its stored runs: {done.stderr.strip()}"


binary = pathlib.Path(sys.argv[1]).resolve()
folders = [pathlib.Path(name) for name in sys.argv[2:]]
folders = folders or [file.parent for file in pathlib.Path(__file__).parent.glob("*/expected.json")]
found = []
for folder in folders:
    with tempfile.TemporaryDirectory() as scratch:  # A resumed run may save beside its checkpoint.
        for file in filter(pathlib.Path.is_file, folder.iterdir()):
            shutil.copyfile(file, pathlib.Path(scratch, file.name))
        found += [f"{folder.name}: {text}" for text in breaks(binary, pathlib.Path(scratch))]
print(*found, f"{len(found)} breaks of {len(folders)} releases", sep="\n")
sys.exit(bool(found) or not folders)
