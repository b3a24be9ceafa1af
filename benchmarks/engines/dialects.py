"""An engine is one way to run one program. Each program is told a workload so that it means the
same to all."""

import json
import re
from argparse import ArgumentTypeError
from dataclasses import dataclass

from harness.cases import Answer, read_report

from .workloads import PHOLDS, Phold, model_arguments

# The engines of each program. Those of another project are the ones that it usually runs.
ENGINES = {
    "straggler": "default,auto,sequential,optimistic,conservative,stepped,spacetime",
    "yardstick": "calendar,heap",
    "ross": "ross-sequential,ross-conservative@2,ross-optimistic@2",
    "root-sim": "root-sim-serial,root-sim:2",
}
PROGRAMS = {
    re.sub("[:@].*", "", engine): program
    for program, engines in ENGINES.items()
    for engine in engines.split(",")
}
ROSS_PROTOCOLS = {"ross-sequential": 1, "ross-conservative": 2, "ross-optimistic": 3}
# ROOT-Sim takes about 10 KiB an LP and ROSS about 1 KiB: past this they exhaust a machine.
MOST_PEER_LPS = 1 << 20


@dataclass(frozen=True)
class Engine:
    label: str
    # The option that gives the path of its binary. `baseline` is another build of Straggler.
    program: str
    name: str
    # These are 0 if they are not given.
    threads: int
    ranks: int
    flags: list[str]

    def is_peer(self) -> bool:
        return self.program not in ("straggler", "baseline")

    def arguments(self, workload: str, until: float) -> list[str] | None:
        """`None` if the program cannot run the workload."""
        if not self.is_peer():
            words = ["run", *model_arguments(workload), f"--until={until}", "--json"]
            words += [f"--sync={self.name}"] if self.name != "default" else []
            words += [f"--threads={self.threads}"] if self.threads else []
            return words + (["--mpi"] if self.ranks else [])
        phold = PHOLDS.get(workload)
        if phold is None or (self.program != "yardstick" and phold.lps > MOST_PEER_LPS):
            return None
        if self.program == "ross":
            return self.ross_arguments(phold, until)
        # No threads, to ROOT-Sim, means one a core.
        mode = {"root-sim": self.threads, "root-sim-serial": "serial"}.get(self.name, self.name)
        return [str(it) for it in (mode, *phold[:-1], until, phold.work)]

    def ross_arguments(self, phold: Phold, until: float) -> list[str] | None:
        # ROSS counts LPs by the rank, and its mean is that of the whole delay.
        lps, left_over = divmod(phold.lps, self.ranks or 1)
        if phold.work or left_over or (self.name == "ross-conservative" and not phold.lookahead):
            return None
        # Its events come from a fixed pool, which by default has little room for speculation.
        spare = 100_000 if self.name == "ross-optimistic" else 0
        return (
            f"--synch={ROSS_PROTOCOLS[self.name]} --nlp={lps} --start-events={phold.population} "
            f"--remote={phold.remote} --lookahead={phold.lookahead} "
            f"--mean={phold.lookahead + phold.mean} --end={until} --extramem={spare}"
        ).split()

    def read(self, output: str) -> Answer:
        if self.program == "ross":
            return Answer(int(re.findall(r"Net Events Processed\s+(\d+)", output)[0]))
        if self.is_peer():
            return Answer(json.loads(output)["events_committed"])
        return read_report(output)


def parse_engines(text: str) -> list[Engine]:
    return [parse_engine(engine.strip()) for engine in text.split(",")]


def parse_engine(label: str) -> Engine:
    parts = re.fullmatch(r"([a-z-]+)(?::([1-9]\d*))?(?:@([1-9]\d*))?(\s.*)?", label)
    if parts is None or parts[1] not in PROGRAMS:
        known = ", ".join(PROGRAMS)
        raise ArgumentTypeError(f"`{label}` is not NAME[:THREADS][@RANKS] with a NAME of {known}")
    name, threads, ranks, flags = parts.groups("")
    engine = Engine(label, PROGRAMS[name], name, int(threads or 0), int(ranks or 0), flags.split())
    needs_ranks = name in ("ross-conservative", "ross-optimistic")
    if engine.is_peer() and threads and name != "root-sim":
        raise ArgumentTypeError(f"`{name}` has no threads to set")
    if engine.is_peer() and bool(ranks) != needs_ranks:
        fault = "needs a number of ranks, such as @2" if needs_ranks else "does not run on MPI"
        raise ArgumentTypeError(f"`{name}` {fault}")
    return engine
