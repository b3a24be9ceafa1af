"""Times untuned models under each protocol, and prints their rates over the sequential one.

Each argument is BINARY:MODEL, where the binary takes `MODEL PROTOCOL THREADS` and prints JSON, as
the one in `benchmarks/models` does.
"""

import json
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

from harness import options as common
from harness.cases import Answer, Case, Series
from harness.process import Run, run
from harness.session import benchmark
from harness.tables import print_markdown

MODES = {
    "Sequential": ["sequential", "1"],
    "No flags": ["auto", "2"],
    "Time Warp, 2 threads": ["optimistic", "2"],
    "Time Warp, 1 thread": ["optimistic", "1"],
}


def subject(text: str) -> list[str]:
    binary, _, model = text.rpartition(":")
    return [common.path(binary), model]


def read(output: str) -> Answer:
    line = json.loads(output)
    return Answer(line["events_committed"], (line["events_committed"], line["result"]))


def two_at_once(command: list[str]) -> Run:
    """Half the time of two runs side by side: what the second core is worth with no engine."""
    with ThreadPoolExecutor() as pool:
        first, second = pool.map(run, [command, command])
    return replace(first, seconds=max(first.seconds, second.seconds) / 2)


def cases(program: list[str]) -> dict[str, Case]:
    twice = Case(lambda: two_at_once(program + MODES["Sequential"]), read)
    return {it: Case(program + MODES[it], read) for it in MODES} | {"Two runs at once": twice}


def forecast(program: list[str]) -> str:
    return f"{json.loads(run([*program, 'forecast', '2']).output)['speedup']:.2f}"


def main() -> None:
    parser = common.parser(__doc__)
    parser.add_argument("subjects", type=subject, nargs="+", metavar="BINARY:MODEL")
    parser.add_argument("--forecast", action="store_true", help="add the forecast for no flags")
    options = parser.parse_args()
    models = [model for _, model in options.subjects]
    if len(set(models)) < len(models):
        models = [":".join(program) for program in options.subjects]
    with benchmark(options) as session:
        for model, program in zip(models, options.subjects, strict=True):
            session.measure(model, cases(program))
        session.print_figures("Seconds", Series.seconds)
        session.print_ratios("the sequential run's", ["Sequential"])
        if options.forecast:
            speedups = map(forecast, options.subjects)
            print_markdown("Forecast", [["", *models], ["No flags", *speedups]])
        session.print_memory()


if __name__ == "__main__":
    main()
