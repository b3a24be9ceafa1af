"""Parameters in any form give the same results, and need no new code."""

import dataclasses
import functools

import numpy as np
import pandas as pd
import pytest
import straggler
from epidemic import Epidemic, contact_lists
from helpers import assert_same, random_edges, same_everywhere
from numpy.typing import NDArray
from straggler import _compiler, _links


class Sum(straggler.Record):
    value: float


class Weigher(straggler.Model):
    State = Sum
    matrix: np.ndarray
    order: NDArray[np.int64]
    scale: float = 1.0

    def lps(self):
        return len(self.matrix)

    def init(self, total, context):
        for column in self.order:
            total.value = total.value * self.scale + self.matrix[context.id, column] * 300

    def handle(self, total, event, context):
        pass


MATRIX, ORDER = np.arange(12.0).reshape(3, 4), np.array([3, 0, 2])


def read_only(array):
    array = array.copy()
    array.flags.writeable = False
    return array


@pytest.mark.parametrize(
    "odd",
    [
        lambda array: np.repeat(array, 2, axis=-1)[..., ::2],
        lambda array: array[::-1].copy()[::-1],
        lambda array: array.T.copy().T,
        read_only,
        lambda array: array.astype(np.uint8),
        lambda array: array.astype(np.uint64),
        lambda array: array.astype(np.float32),
        lambda array: array.astype(array.dtype.newbyteorder()),
        lambda array: np.frombuffer(b"x" + array.tobytes(), array.dtype, offset=1).reshape(
            array.shape
        ),
        lambda array: array.tolist(),
        lambda array: pd.DataFrame(array) if array.ndim == 2 else pd.Series(array),
    ],
)
def test_an_odd_array_gives_the_result_of_a_clean_one(odd):
    expected = (MATRIX[:, 3] * 4 + MATRIX[:, 0] * 2 + MATRIX[:, 2]) * 300
    report = same_everywhere(Weigher(matrix=odd(MATRIX), order=odd(ORDER), scale=2), [])
    assert report.states["value"].tolist() == expected.tolist()


@pytest.mark.parametrize(
    ("order", "complaint"),
    [
        ([0.5], "items that are not ints"),
        (np.array([2**63], np.uint64), "items that are not ints"),
        (["a"], "must be an array of booleans, integers or floats"),
        ([[1], [1, 2]], "rows have one length"),
        (np.ma.masked_array([1, 2], [True, False]), "masked items"),
    ],
)
def test_an_array_that_would_lose_something_is_refused(order, complaint):
    with pytest.raises((TypeError, ValueError), match=complaint):
        Weigher(matrix=MATRIX, order=order)


def test_a_model_keeps_its_own_copy_of_an_array():
    matrix = MATRIX.copy()
    model = Weigher(matrix=matrix, order=[1])
    matrix[:] = 0
    assert model.run().states["value"].tolist() == [300, 1500, 2700]


def test_new_values_and_lengths_need_no_compiler(monkeypatch):
    model = Weigher(matrix=MATRIX, order=ORDER)
    model.run()
    monkeypatch.delattr(_compiler, "compile_entries")
    report = model.replace(matrix=np.ones((5, 1), np.float32), order=[0, 0], scale=3).run()
    assert report.states["value"].tolist() == [1200] * 5


def test_a_model_may_be_a_dataclass_or_have_its_own_constructor():
    @dataclasses.dataclass
    class Declared(Weigher):
        matrix: np.ndarray
        order: np.ndarray

    class Built(Weigher):
        def __init__(self, rows):
            super().__init__(order=ORDER)
            self.matrix = MATRIX[:rows]

    assert_same(Declared(MATRIX, ORDER).run(), Built(3).run())


class Linked(Epidemic):
    def links(self, person):
        return self.contacts[self.first[person] : self.first[person + 1]][::-1] if person else None

    def link_lookahead(self, sender, receiver):
        return self.latency + 0.01 * (receiver % 3)

    def delay(self, contact, context):
        return self.link_lookahead(context.id, self.contacts[contact]) + context.rng.random()


def test_links_are_the_same_when_they_are_compiled(monkeypatch):
    model = Linked(**contact_lists(random_edges(60, 60)))
    assert len(same_everywhere(model).records) == 60
    plain = _links.link_table(model, 60)
    loops = _links._compiled(
        model, [_links.count_links, _links.list_links, _links.list_link_lookaheads]
    )
    assert _links._tabulate(model, 60, loops) == plain


def test_a_send_is_held_to_the_links():
    model = Linked(**contact_lists(random_edges(60, 60)))
    model.links = lambda person: {(person + 1) % 60}
    with pytest.raises(straggler.ModelError, match="to which it declares no link"):
        model.run()
    model.links = lambda person: [-2]
    with pytest.raises(ValueError, match="LP 0 declares a link to -2"):
        model.run()


class Tabled(straggler.Model):
    Output, lps = float, 1

    def __init__(self, table, factor=1.0):
        self.total = sum(table["rate"]) * factor
        self.weights = [factor, factor]
        table["rate"][0] += 100

    def init(self, state, context):
        context.emit(self.total + self.weights[1])

    def handle(self, state, event, context):
        pass


@pytest.mark.parametrize("extra", [None, lambda: "cannot be pickled"])
def test_replace_sees_the_arguments_as_they_were_and_the_attributes_as_they_are(extra):
    table = {"rate": [1.0, 2.0], "extra": extra}
    model = Tabled(table)
    table["rate"][1] = 50.0
    assert [model.replace(factor=it).run().records["value"] for it in (1, 2, 1)] == [4, 8, 4]
    model.weights[1] = 7.0
    assert model.run().records["value"] == model.replace(factor=1).run().records["value"] == 10


def test_a_misspelt_parameter_cannot_be_set():
    class Late(straggler.Model):
        Output, lps = float, 1
        rate: float = 1.0

        def init(self, state, context):
            context.emit(self.rate + self.bonus)

        def handle(self, state, event, context):
            pass

    for model in Late(), Late().replace(rate=2):
        with pytest.raises(AttributeError, match="Late has no parameter `rat`; it has rate"):
            model.rat = 5
        model.rate, model.bonus = 5, 0.5
        assert model.run().records["value"] == 5.5
    with pytest.raises(AttributeError, match="no parameter `totl`"):
        Tabled({"rate": [1.0]}).totl = 2


def test_replace_calls_a_models_own_constructor_again():
    class Derived(Weigher):
        def __init__(self, rate, rows=3):
            super().__init__(matrix=MATRIX[:rows], order=ORDER, scale=1 / rate)

        @functools.cached_property
        def double(self):
            return 2 * self.scale

    model = Derived(2, rows=2)
    model.order = [1]
    assert model.double == 1
    changed = model.replace(rate=4)
    assert (changed.scale, changed.double, changed.lps(), changed.order.tolist()) == (
        0.25,
        0.5,
        2,
        [1],
    )
    assert model.replace(scale=3).double == 6 and model.scale == 0.5


def test_an_annotation_in_quotes_sees_the_names_of_its_module():
    class Quoted(straggler.Model):
        rates: "np.ndarray"

    assert isinstance(Quoted(rates=[1, 2]).rates, np.ndarray)
