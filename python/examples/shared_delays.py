"""The tutorial's epidemic with all its delays drawn beforehand, so that EoN can be given the same."""

import time
from typing import Any

import numpy as np
import straggler
from epidemic import Epidemic, Health, contact_lists
from numpy.typing import NDArray


class SharedDelays(Epidemic):
    illnesses: NDArray[np.float64]
    delays: NDArray[np.float64]

    def illness(self, context: straggler.Context) -> Any:
        return self.illnesses[context.id]

    def delay(self, contact: int, context: straggler.Context) -> Any:
        return self.delays[contact]


def prepare(edges: NDArray[np.int64], seed: int) -> SharedDelays:
    lists, rng = contact_lists(edges), np.random.default_rng(seed)
    illnesses = rng.gamma(4.0, 1.5, len(lists["first"]) - 1)
    delays = 1.0 + 8.0 * rng.weibull(1.5, len(lists["contacts"]))
    return SharedDelays(**lists, illnesses=illnesses, delays=delays)


def infection_times(report: straggler.Report) -> NDArray[np.float64]:
    """Infinite for those who were never infected."""
    people = report.states
    return np.where(people["health"] == Health.SUSCEPTIBLE, np.inf, people["infected_at"])


def run_eon(model: SharedDelays) -> tuple[NDArray[np.float64], float]:
    """The times of infection, and the seconds that EoN takes once it has its graph."""
    import EoN
    import networkx as nx

    first, contacts = model.first.tolist(), model.contacts.tolist()
    delays, illnesses = model.delays.tolist(), model.illnesses.tolist()
    graph = nx.Graph()
    graph.add_edges_from(
        zip(np.repeat(range(model.lps()), np.diff(first)).tolist(), contacts, strict=True)
    )
    times = np.full(model.lps(), np.inf)

    def delays_of(person: int, susceptible: list[int]) -> tuple[dict[int, float], float]:
        own = slice(first[person], first[person + 1])
        to_all = dict(zip(contacts[own], delays[own], strict=True))
        return {other: to_all[other] for other in susceptible}, illnesses[person]

    settings = {"trans_and_rec_time_fxn": delays_of, "initial_infecteds": range(model.first_cases)}
    start = time.perf_counter()
    EoN.fast_nonMarkov_SIR(graph, **settings)
    seconds = time.perf_counter() - start
    # Its full data cost more time, so they are not timed.
    for when, _, person in EoN.fast_nonMarkov_SIR(
        graph, return_full_data=True, **settings
    ).transmissions():
        times[person] = when
    return times, seconds
