"""Random handlers give the same results compiled, interpreted, and as plain Python on plain objects.

STRAGGLER_HANDLERS=2000 tries that many, and STRAGGLER_FIRST_HANDLER gives the seed of the first.
"""

import collections
import dataclasses
import functools
import heapq
import itertools
import math
import os
import re
import traceback
import types
from operator import index

import numpy as np
import pytest
import straggler
from handler_grammar import handler
from numba.core import codegen
from numba.core.errors import NumbaError
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys
from straggler import Array, Queue, Record
from straggler._compiler import diagnosis, session
from straggler._compiler.values import numba_type

FIRST = int(os.environ.get("STRAGGLER_FIRST_HANDLER", "0"))
COUNT = int(os.environ.get("STRAGGLER_HANDLERS", "25"))
# So many share a model, and with it the compiled helpers.
BATCH = 100
WHOLE = [[3, 2], [0, -7], [-1, 5], [12, 1], [2**62 + 1, 3], [-(2**63), -1], [2**53 + 1, 2**31]]
REAL = [[1.5, 2.0], [0.0, -0.75], [2.675, 0.5], [-3.5, 1e-3], [1e300, 7.0], [math.nan, 1.0]]
REAL += [[2.0**53, -math.inf]]
# The errors that compiled code may raise where Python goes on.
LIMITS = re.compile(
    "does not fit|cannot hold this integer|began with|no negative power|is complex|"
    "NaN has no place|orders ties|has overflowed"
)
STRICTER = re.compile("division by zero|domain error|overflowed")


class Job(Record):
    number: int
    size: float


class State(Record):
    count: int
    level: float
    is_open: bool
    counts: Array[int, 4]
    loads: Array[float, 4]
    grid: Array[Array[int, 3], 2]
    line: Queue[int, 5]
    best: Job
    jobs: Queue[Job, 5]


class Out(Record):
    whole: int
    real: float


HELPERS = """
def scaled(number, by=3):
    return number * by
def first_or(items, default):
    return items[0] if items else default
def triangle(number):
    return 0 if number <= 0 else number + triangle(number - 1)
def add(queue, item):
    if len(queue) < 5:
        queue.append(item)
def put(queue, index, item):
    if len(queue) < 5:
        queue.insert(index, item)
def emit_all(context, items):
    for item in items:
        context.emit(Out(0, item))
def emit_numbers(context, jobs):
    for job in jobs:
        context.emit(Out(job.number))
def prepare(state):
    state.count, state.level = 4, 0.25
    for index in range(4):
        state.counts[index], state.loads[index] = (index * 3) % 4, 1.5 - index * index / 2
        state.grid[index % 2, index % 3] = index + 1
        add(state.line, index % 3)
        add(state.jobs, Job(index, index / 2))
def refused(self, state, context, case):
    pass
"""


def source_of(seeds):
    calls = (f" if seed == {it}: handler_{it}(self, state, context, int(case))\n" for it in seeds)
    return (
        HELPERS
        + "".join(map(handler, seeds))
        + "def init(self, state, context):\n prepare(state)\n seed, case = self.choice\n"
        + "".join(calls)
    )


def load(source, **classes):
    names = {"math": math, "np": np, "heapq": heapq, "__name__": "generated", **classes}
    names |= {it: getattr(straggler, it) for it in ("wrapping_add", "wrapping_mul")}
    exec(compile(source, "generated", "exec"), names)  # noqa: S102
    return names


@dataclasses.dataclass
class Outcome:
    numbers: list | None = None
    error: str | None = None
    lines: frozenset = frozenset()

    def __str__(self):
        return f"{self.error}, at {set(self.lines)}" if self.error else str(self.numbers)

    def agrees_with(self, other):
        if self.error or other.error:
            return bool(self.lines & other.lines)
        return len(self.numbers) == len(other.numbers) and all(
            one == two if isinstance(one, int) else one == pytest.approx(two, 1e-9, nan_ok=True)
            for one, two in zip(self.numbers, other.numbers, strict=True)
        )


def numbers_of(records, state):
    numbers = [it for whole, real in records for it in (int(whole), float(real))]
    numbers += [index(state.count), float(state.level), int(state.is_open)]
    numbers += state.counts.tolist() + state.loads.tolist() + state.grid.ravel().tolist()
    jobs = [it for job in (state.best, *state.jobs) for it in (index(job.number), float(job.size))]
    return numbers + jobs + [index(it) for it in state.line]


class PlainRecord(types.SimpleNamespace):
    """Like a record's, its fields refuse a number of the wrong kind where it is assigned."""

    def __setattr__(self, name, value):
        if name in ("count", "number"):
            index(value)
        elif name in ("level", "size"):
            float(value)
        super().__setattr__(name, value)


def plain_job(number, size):
    job = PlainRecord()
    job.number, job.size = number, size
    return job


def run_plainly(names, model, seed, case):
    """No part of the package has a hand in this."""
    records = []
    arrays = {"counts": np.zeros(4, int), "loads": np.zeros(4), "grid": np.zeros((2, 3), int)}
    queues = {"line": collections.deque(), "jobs": collections.deque()}
    state = PlainRecord(is_open=False, best=names["Job"](0, 0.0), **arrays, **queues)
    try:
        with np.errstate(all="ignore"):
            names["prepare"](state)
            context = types.SimpleNamespace(id=0, emit=records.append)
            names[f"handler_{seed}"](model, state, context, case)
        return Outcome(numbers_of(records, state))
    except Exception as error:  # noqa: BLE001
        frames = traceback.extract_tb(error.__traceback__)
        lines = frozenset(it.lineno for it in frames if it.name in (f"handler_{seed}", "inner"))
        return Outcome(error=repr(error), lines=lines)


def run(model, seed, interpreted):
    try:
        report = model.run(sync="sequential", interpreted=interpreted)
    except straggler.ModelError as error:
        lines = re.findall(rf"line (\d+), in handler_{seed}", str(error))
        return Outcome(error=str(error), lines=frozenset(map(int, lines)))
    state = types.SimpleNamespace(**{it: report.states[it][0] for it in report.states.dtype.names})
    state.line, jobs = (it["items"][: it["length"]] for it in (state.line, state.jobs))
    state.best, *state.jobs = (Job(*it.tolist()) for it in (state.best, *jobs))
    return Outcome(numbers_of(report.records[["whole", "real"]].tolist(), state))


def model_of(names):
    class Generated(straggler.Model):
        Output, lps, init = Out, 1, names["init"]
        whole: np.ndarray = np.array(WHOLE)
        real: np.ndarray = np.array(REAL)
        steps: np.ndarray = np.array([1, 3, 3, 8])
        choice: np.ndarray = np.zeros(2, int)

        def handle(self, state, event, context):
            pass

        def _subject(self, interpreted, identified):
            return subject(interpreted, identified)

    Generated.State = State
    model = Generated()
    # To hash all the handlers again for each run would take longer than to compile them.
    subject = functools.cache(functools.partial(straggler.Model._subject, model))
    return model


def sparing_scope(names, refusals):
    """A compiler that notes the refusal of a handler, and goes on with the others."""

    class Sparing(session.Scope):
        def dispatcher(self, function):
            dispatcher = super().dispatcher(function)
            if function.__name__.startswith("handler_") and not dispatcher.overloads:
                kinds = [
                    self.reach.parameters.kind,
                    State._kind,
                    session.CONTEXT,
                    straggler._layout.INT,
                ]
                try:
                    dispatcher.compile(tuple(numba_type(self, it) for it in kinds))
                except NumbaError as error:
                    seed = int(function.__name__.removeprefix("handler_"))
                    refusals[seed] = str(diagnosis.compile_error(error))
                    return super().dispatcher(names["refused"])
            return dispatcher

    return Sparing


def skip_unused_machine_code(patch):
    """Numba optimises each function and makes machine code of it, which no model runs. That takes
    half of the time. The model as a whole is still optimised."""
    rtsys.initialize(cpu_target.target_context)
    for name in "_optimize_functions", "_optimize_final_module", "_finalize_specific":
        patch.setattr(codegen.JITCodeLibrary, name, lambda *_: None)
    patch.setattr(
        codegen.JITCodeLibrary, "get_pointer_to_function", lambda it, _: it._ensure_finalized() or 0
    )
    for name in "_add_module", "set_env":
        patch.setattr(codegen.JITCPUCodegen, name, lambda *_: None)


def try_batch(seeds, monkeypatch, counts):
    """Yields the findings."""
    source, refusals = source_of(seeds), {}
    names = load(source, Job=Job, Out=Out)
    plain = load(source, Job=plain_job, Out=lambda whole=0, real=0.0: (index(whole), float(real)))
    model = model_of(names)
    with monkeypatch.context() as patch:
        patch.setattr(session, "Scope", sparing_scope(names, refusals))
        skip_unused_machine_code(patch)
        model._subject(False, False)
    model._subject(True, False)
    model.choice.flags.writeable = True
    for seed in seeds:
        if seed not in refusals:
            yield from itertools.islice(compare(plain, model, seed, counts), 1)
        elif line := re.match(r"generated, line (\d+).*\n", refusals[seed]):
            counts["refused"] += 1
            print(
                f"refused {seed}: {source.splitlines()[int(line[1]) - 1]}: {refusals[seed][line.end() :]}"
            )
        else:
            yield f"{handler(seed)}is refused with no line: {refusals[seed]}"


def compare(plain, model, seed, counts):
    for case in range(len(WHOLE)):
        model.choice[:] = seed, case
        expected = run_plainly(plain, model, seed, case)
        interpreted, compiled = run(model, seed, True), run(model, seed, False)
        # Both raise where NumPy only warns of a single number.
        is_strict = compiled.error and STRICTER.search(interpreted.error or "")
        for mode, found in ("interpreted", interpreted), ("compiled", compiled):
            if found.agrees_with(expected):
                counts[mode, "same error" if found.error else "same result"] += 1
            elif found.lines and (
                LIMITS.search(found.error) or is_strict and found.lines & interpreted.lines
            ):
                counts[mode, "limit"] += 1
            else:
                yield f"{handler(seed)}case {case}, {mode}: {found}\nplain: {expected}"


def test_generated_handlers_give_pythons_results(monkeypatch):
    counts, findings, seeds = collections.Counter(), [], range(FIRST, FIRST + COUNT)
    for start in range(0, COUNT, BATCH):
        for finding in try_batch(seeds[start : start + BATCH], monkeypatch, counts):
            print(finding, flush=True)
            findings.append(finding)
        tried = min(start + BATCH, COUNT)
        print(f"{tried} handlers, {len(findings)} findings: {dict(counts)}", flush=True)
    assert len(findings) == 0
    # To refuse or to fail is allowed, and so it must be rare.
    runs = COUNT * len(WHOLE)
    assert counts["refused"] <= 0.08 * COUNT
    assert counts["compiled", "limit"] <= 0.12 * runs
    assert counts["compiled", "same result"] >= 0.5 * runs
