"""Every way to run a model gives the same results, and so does the same model in Rust."""

import json
import os
import random
import subprocess

import numpy as np
import pytest
import straggler
from helpers import ROLLING_BACK, ROOT, same_everywhere
from straggler import Array, Queue, Record, Timer


class Node(Record):
    total: float
    timeouts: int
    recent: Queue[int, 3]
    timer: Timer


class Token(Record):
    hops: int
    is_timeout: bool


class Draws(Record):
    floats: Array[float, 10]
    counts: Array[int, 5]


class Twin(straggler.Model):
    """The example `twin.rs`."""

    State, Event, Output = Node, Token, Draws
    lps, lookahead = 12, 1.0

    def init(self, node, context):
        context.send_at(context.id, 1.0, Token())
        node.timer = context.set_timer_at(1.5, Token(is_timeout=True))

    def handle(self, node, token, context):
        if token.is_timeout:
            node.timeouts += 1
            return
        rng = context.rng
        floats = (
            rng.random(),
            rng.uniform(-1.0, 3.0),
            rng.exponential(2.0),
            rng.normal(1.0, 2.0),
            rng.lognormal(0.0, 0.5),
            rng.gamma(0.5, 2.0),
            rng.weibull(1.5),
            rng.pareto(3.0),
            rng.triangular(0.0, 1.0, 4.0),
            rng.standard_exponential(),
        )
        counts = (
            rng.integers(self.lps),
            rng.choice(3, p=(1.0, 0.0, 3.0)),
            rng.poisson(40.0),
            rng.binomial(100, 0.3),
            rng.geometric(0.2),
        )
        context.emit(Draws(floats, counts))
        node.total += floats[3]
        if node.recent.is_full():
            node.recent.popleft()
        node.recent.append(token.hops)
        context.cancel(node.timer)
        node.timer = context.set_timer(floats[2], Token(is_timeout=True))
        context.send(counts[0], counts[4], Token(token.hops + 1), priority=counts[1] - 1)
        if token.hops == 60:
            context.stop()


def test_a_model_in_both_languages_gives_the_same_states_and_records(tmp_path):
    program = os.environ.get("STRAGGLER_TWIN", ROOT / "target/debug/examples/twin")
    if not os.path.exists(program):
        pytest.fail(f"there is no {program}; `cargo test --workspace` builds it")
    command = [program, "run", "--seed=7", "--json", "--wide", "--output=rust.csv"]
    rust = json.loads(subprocess.check_output(command))

    report = same_everywhere(Twin(), seed=7, output="python.csv", wide=True)
    assert report.stop_reason == "stopped" and len(report.records) > 500
    assert (report.events_committed, report.end_time) == (
        rust["events_committed"],
        rust["end_time"],
    )
    assert (tmp_path / "python.csv").read_bytes() == (tmp_path / "rust.csv").read_bytes()
    states = [
        [total, timeouts, recent["items"][: recent["length"]].tolist(), timer["time"]]
        for total, timeouts, recent, timer in report.states
    ]
    assert states == rust["summary"]


def random_model(seed):
    choose = random.Random(seed)

    def number():
        terms = ["state.a", "state.b", "event.x", "context.id", "context.rng.integers(-9, 9)"]
        one, other = choose.sample([*terms, "state.table[event.x % 3]"], 2)
        operation = choose.choice(["wrapping_add", "wrapping_sub", "wrapping_mul", "xor"])
        return f"mix({operation}({one}, {other}))"

    def statement(depth):
        if depth and choose.random() < 0.4:
            return f"({statement(depth - 1)}) if {number()} % 3 else ({statement(depth - 1)})"
        return choose.choice(
            [
                f"state.set_a({number()})",
                f"state.set_b({number()})",
                f"state.note({number()})",
                f"context.emit(Event({number()}, False))",
                "context.cancel(state.timer)",
                f"state.set_timer(context.set_timer({number()} % 3, Event(0, False)))",
                f"context.send_self(0, Event({number()}, False)) if event.goes_on else None",
            ]
        )

    body = "\n        ".join(statement(2) for _ in range(6))
    source = f"""
from operator import xor
from straggler import wrapping_add, wrapping_mul, wrapping_sub

def mix(x):
    return wrapping_add(wrapping_mul(x, 6364136223846793005), 1442695040888963407) >> 7

class State(Record):
    a: int
    b: int
    timer: Timer
    table: Array[int, {choose.choice([3, 40])}]
    def set_a(self, x): self.a = x
    def set_b(self, x): self.b = wrapping_add(self.b, x)
    def set_timer(self, timer): self.timer = timer
    def note(self, x): self.table[x % 3] ^= x

class Event(Record):
    x: int
    goes_on: bool

class Random(straggler.Model):
    State, Event, Output = State, Event, Event
    lps, lookahead = {choose.randint(5, 12)}, {choose.choice([0.0, 0.5])}

    def init(self, state, context):
        context.send_self(context.rng.random(), Event(context.id, True))

    def handle(self, state, event, context):
        if not event.goes_on:
            return state.set_b(event.x + 1)
        {body}
        delay = self.lookahead + {choose.choice(["context.rng.exponential()", "context.rng.integers(3)"])}
        context.send({number()} % self.lps, delay, Event({number()}, True), {number()} % 3)
"""
    names = {"straggler": straggler, "Record": Record, "Timer": Timer, "Array": Array}
    exec(source, names)  # noqa: S102
    return names["Random"]()


@pytest.mark.parametrize("seed", range(int(os.environ.get("STRAGGLER_RANDOM_MODELS", "3"))))
def test_a_random_model_has_one_digest_under_every_protocol(seed):
    assert same_everywhere(random_model(seed), until=40, seed=seed).events_committed > 100


@pytest.mark.parametrize(("state_words", "event_words"), [(1, 1), (6, 4), (7, 1), (8192, 5)])
def test_states_of_8_bytes_to_64_kib_survive_rollbacks_and_checkpoints(state_words, event_words):
    class Words(Record):
        words: Array[int, state_words]

    class Message(Record):
        words: Array[int, event_words]

    class Scribbler(straggler.Model):
        State, Event, lps = Words, Message, 8

        def init(self, state, context):
            context.send_self(1.0, Message())

        def handle(self, state, message, context):
            state.words[context.rng.integers(state_words)] ^= message.words[-1]
            state.words[-1] = straggler.wrapping_mul(state.words[-1], 31) + 1
            message.words[-1] = state.words[-1]
            context.send(context.rng.integers(self.lps), context.rng.exponential(), message)

    report = same_everywhere(Scribbler(), [ROLLING_BACK, {"sync": "optimistic"}], until=30)
    assert report.states.itemsize == 8 * state_words and report.states["words"][:, -1].all()
    Scribbler().run(until=10, digest=True, checkpoint="saved")
    assert Scribbler().run(until=30, digest=True, resume="saved").digest == report.digest


def test_an_event_may_send_100_000_others():
    class Sum(Record):
        value: int

    class Burst(straggler.Model):
        State, Event, lps = Sum, int, 10

        def init(self, total, context):
            context.send_self(1 + context.id, -1 if context.id == 0 else 0)

        def handle(self, total, number, context):
            total.value += number
            for other in range(100_000 * (number < 0)):
                context.send(other % self.lps, 1 + other / 1000, other)

    for execution in [{"sync": "sequential"}, ROLLING_BACK]:
        report = Burst().run(**execution)
        assert report.events_committed == 100_010
        assert report.states["value"].sum() == np.arange(100_000).sum() - 1
    assert report.rollbacks > 0


def test_inline_draws_have_the_engines_bits_at_the_edges_too():
    class Draw(Record):
        floats: Array[float, 5]
        integers: Array[int, 4]

    class Edges(straggler.Model):
        Output, lps = Draw, 2000

        def init(self, _, context):
            rng, large = context.rng, 6 * 10**18
            floats = (
                rng.uniform(1.0, 1.0),
                rng.uniform(1e16, 1e16 + 2),
                rng.exponential(0.0),
                rng.exponential(1e-310),
                rng.exponential(1e300),
            )
            integers = (
                rng.integers(large),
                rng.integers(-large, large),
                rng.integers(5, 5, endpoint=True),
                rng.integers(-3, 3, endpoint=True),
            )
            context.emit(Draw(floats, integers))

        def handle(self, _, event, context):
            pass

    integers = same_everywhere(Edges(), []).records["integers"]
    assert set(integers[:, 2]) == {5} and set(integers[:, 3]) == set(range(-3, 4))
