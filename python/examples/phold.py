"""PHOLD, the field's standard benchmark, with the defaults of `straggler run phold`."""

import straggler


class Node(straggler.Record):
    events: int


class Phold(straggler.Model):
    """A fixed population of events hops among the LPs"""

    State = Node

    lps: int = 8192
    remote: float = 0.25
    lookahead: float = 0.1
    mean: float = 0.9

    def init(self, node: Node, context: straggler.Context) -> None:
        context.send_self(self.lookahead + context.rng.exponential(self.mean))

    def handle(self, node: Node, hop: None, context: straggler.Context) -> None:
        node.events += 1
        receiver = context.id
        if context.rng.random() < self.remote:
            receiver = context.rng.integers(self.lps)
        delay = self.lookahead + context.rng.exponential(self.mean)
        context.send(receiver, delay)


if __name__ == "__main__":
    straggler.main(Phold, until=1000)
