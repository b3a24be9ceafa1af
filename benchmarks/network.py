"""Times `straggler run network` beside ns-3 and htsim, and prints million packet-hops a second.

The workload is a fat tree with a permutation of 2 MB DCTCP flows. A peer is a program of your own
that prints `hops=N`. Exits with 1 if two runs of Straggler on the same files disagree.
"""

import argparse
import json
import os
import re
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

MARKING = "--ecn-packets=15"
MODES = {
    "sequential": ["--sync", "sequential"],
    "no flags": [],
    "Time Warp, 2 threads": ["--sync", "optimistic", "--threads", "2"],
}


@dataclass
class Run:
    seconds: float
    peak_mib: int
    output: str

    def hops(self) -> int:
        found = re.search(r'hops"?[=:] ?(\d+)', self.output)
        if found is None:
            sys.exit(f"no count of hops in: {self.output[-200:]}")
        return int(found[1])


def run(command: list[str], folder: Path) -> Run:
    start = time.perf_counter()
    process = subprocess.Popen(
        command, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    )
    assert process.stdout is not None
    output = process.stdout.read()
    _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        sys.exit(f"{' '.join(command)} failed: {output[-200:]}")
    return Run(time.perf_counter() - start, usage.ru_maxrss // 1024, output)


def write_files(straggler: str, k: int, folder: Path) -> None:
    """Writes the flows, the tree, and a copy of it in which every tenth link has no delay."""
    run([straggler, "generate", "fat-tree", f"--k={k}", "--output=tree"], folder)
    run([straggler, "generate", "permutation", "tree", "--output=flows"], folder)
    lines = (folder / "tree").read_text().splitlines(keepends=True)
    lines[2::10] = [line.replace("1000ns", "0ns") for line in lines[2::10]]
    (folder / "tight").write_text("".join(lines))


def commands(arguments: argparse.Namespace, k: int) -> dict[str, list[str]]:
    hosts = str(k**3 // 4)
    all_commands: dict[str, list[str]] = {}
    for topology, remark in [("tree", ""), ("tight", "; every tenth link without delay")]:
        start = [
            arguments.straggler,
            "run",
            "network",
            topology,
            "--flows=flows",
            MARKING,
            "--json",
        ]
        all_commands |= {f"Straggler, {name}{remark}": start + it for name, it in MODES.items()}
    if arguments.htsim:
        all_commands["htsim"] = [arguments.htsim, "-nodes", hosts, "-conns", hosts]
    # Any larger tree would take it many minutes.
    if arguments.ns3 and k <= 8:
        all_commands["ns-3"] = [arguments.ns3, "--topology=tree", "--flows=flows", MARKING]
    return all_commands


def measure(arguments: argparse.Namespace, k: int, folder: Path) -> dict[str, str]:
    write_files(arguments.straggler, k, folder)
    programs = commands(arguments, k)
    runs: dict[str, list[Run]] = {name: [] for name in programs}
    for _ in range(arguments.repetitions):
        for name, command in programs.items():
            runs[name].append(run(command, folder))
    summaries = {
        (command[3], json.dumps(json.loads(one.output)["summary"]))
        for name, command in programs.items()
        if name.startswith("Straggler")
        for one in runs[name]
    }
    if len(summaries) > 2:
        sys.exit(f"the runs with k = {k} disagree")
    return {name: cell(its_runs) for name, its_runs in runs.items()}


def cell(runs: list[Run]) -> str:
    rate = statistics.median(one.hops() / one.seconds / 1e6 for one in runs)
    return f"{rate:.3g} | {max(one.peak_mib for one in runs)}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--straggler", type=os.path.abspath, default="target/release/straggler")
    parser.add_argument("--ns3", type=os.path.abspath, help="takes --topology=FILE --flows=FILE")
    parser.add_argument("--htsim", type=os.path.abspath, help="takes -nodes N -conns N")
    parser.add_argument("-k", type=int, nargs="+", default=[8, 16], help="the ports of a switch")
    parser.add_argument("-r", "--repetitions", type=int, default=5)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        columns = [measure(arguments, k, Path(folder)) for k in arguments.k]
    print("| |" + "".join(f" {k**3 // 4:,} hosts | MiB |" for k in arguments.k))
    print("|---|" + "---:|---:|" * len(columns))
    for name in dict.fromkeys(name for column in columns for name in column):
        print(f"| {name} | {' | '.join(column.get(name, '|') for column in columns)} |")


if __name__ == "__main__":
    main()
