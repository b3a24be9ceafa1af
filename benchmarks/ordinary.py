"""Times untuned models under each protocol, and prints their rates over the sequential one.

Each argument is BINARY:MODEL, where the binary takes `MODEL PROTOCOL THREADS` and prints JSON, as
the one in `benchmarks/models` does. Exits with 1 if two runs of a model disagree.
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

MODES = {
    "Sequential": ["sequential", "1"],
    "No flags": ["auto", "2"],
    "Time Warp, 2 threads": ["optimistic", "2"],
    "Time Warp, 1 thread": ["optimistic", "1"],
}


@dataclass
class Run:
    seconds: float
    peak_mib: int
    result: str


def run(command: list[str]) -> Run:
    start = time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.PIPE)
    assert process.stdout is not None
    output = process.stdout.read()
    _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - start
    if status != 0:
        sys.exit(f"{' '.join(command)} failed")
    line = json.loads(output)
    result = json.dumps([line["events_committed"], line["result"]])
    return Run(seconds, usage.ru_maxrss // 1024, result)


def two_at_once(command: list[str]) -> Run:
    """Half the time of two runs side by side: what the second core is worth with no engine."""
    with ThreadPoolExecutor() as pool:
        first, second = pool.map(run, [command, command])
    return Run(max(first.seconds, second.seconds) / 2, first.peak_mib, first.result)


def turn(program: list[str]) -> list[Run]:
    runs = [run([*program, *mode]) for mode in MODES.values()]
    return [*runs, two_at_once([*program, *MODES["Sequential"]])]


def forecast(subject: str) -> str:
    binary, _, model = subject.rpartition(":")
    done = subprocess.run([binary, model, "forecast", "2"], stdout=subprocess.PIPE, check=True)
    return f"{json.loads(done.stdout)['speedup']:.2f}"


def row(subject: str, repetitions: int) -> list[str]:
    binary, _, model = subject.rpartition(":")
    rounds = [turn([binary, model]) for _ in range(repetitions)]
    if len({one.result for runs in rounds for one in runs}) > 1:
        sys.exit(f"the runs of {model} disagree")
    by_mode = list(zip(*rounds, strict=True))
    seconds = [statistics.median(one.seconds for one in runs) for runs in by_mode]
    peaks = [max(one.peak_mib for one in runs) for runs in by_mode]
    rates = [f"{seconds[0]:.2f} s", *(f"{seconds[0] / other:.2f}" for other in seconds[1:])]
    return [model, *rates, f"{peaks[0]}, {peaks[2]}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("subjects", nargs="+", metavar="BINARY:MODEL")
    parser.add_argument("-r", "--repetitions", type=int, default=5)
    parser.add_argument("--forecast", action="store_true", help="add the forecast for no flags")
    arguments = parser.parse_args()
    header = ["Model", *MODES, "Two runs at once", "MiB: sequential, Time Warp"]
    if arguments.forecast:
        header.append("Forecast")
    print(f"| {' | '.join(header)} |\n|---|{'---:|' * (len(header) - 1)}")
    for subject in arguments.subjects:
        cells = row(subject, arguments.repetitions)
        if arguments.forecast:
            cells.append(forecast(subject))
        print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
