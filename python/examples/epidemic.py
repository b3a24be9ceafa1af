"""The tutorial's model: an epidemic on a network of contacts.

python epidemic.py run --edges contacts.txt --output infections.csv --wide
"""

import enum
import warnings
from typing import Any

import numpy as np
import straggler
from numpy.typing import NDArray


class Health(enum.IntEnum):
    SUSCEPTIBLE = 0
    INFECTED = 1
    RECOVERED = 2


class Person(straggler.Record):
    health: Health
    infected_at: float


class Change(straggler.Record):
    to: Health
    source: int


class Infection(straggler.Record):
    source: int


class Epidemic(straggler.Model):
    State, Event, Output = Person, Change, Infection

    # Person i meets contacts[first[i] : first[i + 1]].
    first: NDArray[np.int64]
    contacts: NDArray[np.int64]
    first_cases: int = 5
    latency: float = 1.0
    mean_illness: float = 6.0
    contact_scale: float = 8.0

    def lps(self) -> int:
        return len(self.first) - 1

    def init(self, person: Person, context: straggler.Context) -> None:
        if context.id < self.first_cases:
            context.send_self(0.0, Change(to=Health.INFECTED, source=-1))

    def handle(self, person: Person, change: Change, context: straggler.Context) -> None:
        if change.to == Health.RECOVERED:
            person.health = Health.RECOVERED
        elif person.health == Health.SUSCEPTIBLE:
            person.health, person.infected_at = Health.INFECTED, context.now
            context.emit(Infection(source=change.source))
            self.spread(context)

    def spread(self, context: straggler.Context) -> None:
        me, illness = context.id, self.illness(context)
        context.send_self(illness, Change(to=Health.RECOVERED, source=me))
        for contact in range(self.first[me], self.first[me + 1]):
            delay = self.delay(contact, context)
            if delay <= illness:
                context.send(self.contacts[contact], delay, Change(to=Health.INFECTED, source=me))

    def illness(self, context: straggler.Context) -> float:
        return context.rng.gamma(4.0, self.mean_illness / 4.0)

    def delay(self, contact: int, context: straggler.Context) -> float:
        return self.latency + self.contact_scale * context.rng.weibull(1.5)

    def lookahead(self, person: int) -> float:
        return self.latency

    def summary(self, people: NDArray[Any], time: float) -> dict[str, Any]:
        counts = np.bincount(people["health"], minlength=3)
        return {"ill": counts[Health.INFECTED], "recovered": counts[Health.RECOVERED]}


def contact_lists(edges: NDArray[np.int64]) -> dict[str, Any]:
    """`first` and `contacts`, from a row for each pair of people who meet."""
    # A pair may be listed twice, or both ways, and is still one contact.
    low, high = np.sort(edges).astype(np.int64).T
    _, rows = np.unique(low * (high.max() + 1) + high, return_index=True)
    pairs = edges[np.sort(rows[low[rows] < high[rows]])]
    one, other = np.concatenate([pairs, pairs[:, ::-1]]).T
    first = np.concatenate([[0], np.bincount(one, minlength=high.max() + 1).cumsum()])
    return {"first": first, "contacts": other[one.argsort(kind="stable")]}


def numbered(edges: NDArray[np.int64]) -> NDArray[np.int64]:
    """The pairs, with people numbered from 0. If half of such numbers are in use, they are kept, and
    a gap is a person without contacts. Other ids are labels, whose gaps are nobody."""
    if edges.shape[-1] != 2:
        raise ValueError(f"the edges must have two columns, not the shape {edges.shape}")
    ids, places = np.unique(edges, return_inverse=True)
    if ids[0] >= 0 and ids[0] != 1 and ids[-1] < 2 * len(ids):
        return edges.reshape(-1, 2)
    warnings.warn(f"the {len(ids)} people are numbered from 0, in the order of their ids")
    return places.reshape(-1, 2)


def build(edges: NDArray[np.int64], latency: float = 1.0, mean_illness: float = 6.0) -> Epidemic:
    """An epidemic on a network of contacts"""
    lists = contact_lists(numbered(edges))
    return Epidemic(**lists, latency=latency, mean_illness=mean_illness)


if __name__ == "__main__":
    straggler.main(build)
