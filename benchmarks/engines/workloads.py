"""The workloads, in terms that do not belong to any one simulator."""

from argparse import ArgumentTypeError
from typing import NamedTuple


class Phold(NamedTuple):
    """A delay is `lookahead` plus an exponential time of mean `mean`."""

    lps: int = 8192
    population: int = 1
    remote: float = 0.25
    lookahead: float = 0.1
    mean: float = 0.9
    work: int = 0


PHOLDS = {
    "classic": Phold(),
    "dense": Phold(lps=1024, population=16, remote=0.9),
    "zero": Phold(lookahead=0, mean=1),
    "large": Phold(lps=262_144),
    "tiny": Phold(lps=16, remote=0.5, lookahead=0, mean=1),
    "coarse": Phold(lps=1024, lookahead=0, mean=1, work=2000),
    "huge": Phold(lps=10_000_000),
}
# A workload that is not PHOLD is the pattern of that name in Straggler's `stress` model.
GROUPS = {
    "phold": ["classic", "dense", "zero", "large", "tiny", "coarse"],
    "wide": ["ties", "bimodal", "timers", "hot", "payload", "huge"],
    "optimism": ["overloaded", "large-state", "race"],
}
ALL = [name for group in GROUPS.values() for name in group]
CATALOGUE = ", ".join(f"{group} ({', '.join(names)})" for group, names in GROUPS.items())


def shortest(workload: str) -> float:
    """An end time that gives some thousands of events."""
    if phold := PHOLDS.get(workload):
        return max(16_384 / (phold.lps * phold.population), 0.25)
    return {"ties": 4, "bimodal": 1000, "large-state": 20, "race": 5000}.get(workload, 2)


def model_arguments(workload: str) -> list[str]:
    """What `straggler run` calls the workload."""
    if phold := PHOLDS.get(workload):
        return ["phold", *(f"--{name}={value}" for name, value in phold._asdict().items())]
    return ["stress", f"--pattern={workload}"]


def select(text: str) -> list[str]:
    """The workloads that a list of names and groups stands for, each once."""
    meanings = {name: [name] for name in ALL} | GROUPS | {"all": ALL}
    try:
        return list(dict.fromkeys(it for name in text.split(",") for it in meanings[name]))
    except KeyError as name:
        raise ArgumentTypeError(f"no workload is called {name}; there are {CATALOGUE}") from None
