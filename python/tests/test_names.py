"""A name for a record keeps that record, whatever then happens to its queue or its field."""

import collections
import dataclasses
import types

import numpy as np
import pytest
import straggler
from straggler import Array, Queue, Record


class Job(Record):
    number: int
    left: int


class Desk(Record):
    current: Job
    waiting: Queue[Job, 4]
    now: Array[int, 2]
    before: Array[int, 2]


def model_with(function):
    class Probe(straggler.Model):
        State, Output, lps = Desk, int, 1

        def init(self, desk, context):
            for number in range(4):
                desk.waiting.append(Job(number, number // 2))
            for number in function(desk):
                context.emit(number)

        def handle(self, desk, event, context):
            pass

    return Probe()


def plain_desk():
    job = dataclasses.make_dataclass("Job", ["number", "left"])
    waiting = collections.deque(job(it, it // 2) for it in range(4))
    arrays = {"now": np.zeros(2, int), "before": np.zeros(2, int)}
    return types.SimpleNamespace(current=job(0, 0), waiting=waiting, **arrays)


def numbers(jobs):
    return [job.number for job in jobs]


def removed(desk):
    first, last = desk.waiting[0], desk.waiting[-1]
    desk.waiting.remove(first)
    last.number += 10
    first.number += 20
    return [first.number, last is desk.waiting[2]] + numbers(desk.waiting)


def retire(desk, jobs):
    for job in jobs:
        desk.waiting.remove(job)


def retired_by_a_helper(desk):
    done, everyone = [job for job in desk.waiting if job.left == 0], list(desk.waiting)
    alias = everyone
    retire(desk, done)
    return numbers(done) + numbers(everyone) + numbers(alias) + numbers(desk.waiting)


def sorted_anew(desk):
    jobs = sorted(desk.waiting, key=lambda job: -job.number)
    desk.waiting.clear()
    for job in jobs:
        desk.waiting.append(job)
    return numbers(desk.waiting)


def overwritten_in_a_full_ring(desk):
    head, best = desk.waiting[0], None
    by_number = {job.number: job for job in desk.waiting}
    for job in desk.waiting:
        best = job
    desk.waiting.popleft()
    desk.waiting.insert(1, Job(7, 7))
    best.number += 10
    return [head.number, by_number[0].number, by_number[2].number] + numbers(desk.waiting)


def swapped(desk):
    queue = desk.waiting
    queue[0], queue[3] = queue[3], queue[0]
    desk.current, queue[1] = queue[1], desk.current
    desk.now += 1
    desk.now, desk.before = desk.before, desk.now
    return [desk.current.number, desk.now[0], desk.before[0]] + numbers(queue)


def left_at_once_after_a_removal(desk):
    for job in desk.waiting:
        if job.left:
            desk.waiting.remove(job)
            break
    return [job.number] + numbers(desk.waiting)


@pytest.mark.parametrize(
    "function",
    [
        removed,
        retired_by_a_helper,
        sorted_anew,
        overwritten_in_a_full_ring,
        swapped,
        left_at_once_after_a_removal,
    ],
)
def test_names_do_what_they_do_with_a_deque_of_dataclasses(function):
    for interpreted in False, True:
        records = model_with(function).run(interpreted=interpreted).records
        assert records["value"].tolist() == function(plain_desk())


def removes_in_a_loop(desk):
    for job in desk.waiting:
        desk.waiting.remove(job)
    return [0]


def replace_last(queue):
    queue.append(queue.pop())


def keeps_the_length_in_a_loop(desk):
    for _ in enumerate(desk.waiting):
        replace_last(desk.waiting)
    return [0]


@pytest.mark.parametrize("function", [removes_in_a_loop, keeps_the_length_in_a_loop])
def test_a_queue_cannot_gain_or_lose_items_during_a_loop_over_it(function):
    with pytest.raises(RuntimeError):
        function(plain_desk())
    line = function.__code__.co_firstlineno + 1
    for interpreted in False, True:
        with pytest.raises(straggler.ModelError, match=rf"list\(queue\); at .*, line {line},"):
            model_with(function).run(interpreted=interpreted)


def finished(queue):
    for job in queue:
        if job.left == 0:
            yield job


def removes_behind_a_generator(desk):
    for job in finished(desk.waiting):
        desk.waiting.remove(job)
    return [0]


def test_a_generator_over_a_queue_cannot_outlive_a_removal():
    with pytest.raises(straggler.CompileError, match=r"(?s)remove\(job\).*list\(generator\)"):
        model_with(removes_behind_a_generator).run()
