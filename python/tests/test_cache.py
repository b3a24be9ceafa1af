"""An unchanged model starts without the compiler, and an edited one never runs stale code."""

import os
import sys
import types
from pathlib import Path

import numpy as np
import straggler
from helpers import EXAMPLES, python
from straggler import _cache
from straggler._object_code import ObjectCode
from straggler._reach import Reach

SOURCE = """
import enum, types, numpy as np, straggler
TABLE, LIMIT = np.array([1, 2]), 3
SETTINGS = types.SimpleNamespace(rate=4)

class Mode(enum.IntEnum):
    SLOW = 5

class Cell(straggler.Record):
    BIAS = 6
    value: int = 7
    def bump(self):
        self.value += self.BIAS + 8

def make(step):
    return lambda x=9: x + step

closure = make(10)

class Model(straggler.Model):
    State, lps = Cell, 1
    def init(self, cell, context):
        cell.bump()
        cell.value += TABLE[1] + LIMIT + SETTINGS.rate + Mode.SLOW + closure() + self.more()
        cell.value += helpers.far() + sum([helpers.NUMBER for _ in range(1)])
    def more(self):
        return 11
    def handle(self, cell, event, context):
        pass
"""
HELPERS = "NUMBER = 12\ndef far():\n    return 13\n"


def built(old="", new=""):
    helpers = types.ModuleType("helpers")
    names = {"helpers": helpers, "__name__": "edited"}
    exec(HELPERS.replace(old, new), vars(helpers))  # noqa: S102
    exec(SOURCE.replace(old, new), names)  # noqa: S102
    return names["Model"]()


def fingerprint(model):
    reach = Reach(model, ["init", "handle"], [model.State._kind])
    assert reach.is_stable
    return reach.fingerprint


def test_any_edit_changes_the_fingerprint_and_a_move_does_not():
    edits = [(f"{it}", f"{it + 20}") for it in range(2, 14)]
    edits += [("x + step", "x - step"), ("value: int", "value: float"), ("[1, 2]", "[1, 2.0]")]
    fingerprints = {fingerprint(built(*edit)) for edit in [("", ""), *edits]}
    assert len(fingerprints) == 1 + len(edits)
    assert fingerprint(built("class Model", "\n\nclass Model")) == fingerprint(built())


def test_a_change_between_two_runs_takes_effect():
    model = built()
    assert model.run().states["value"] == sum(range(2, 14))
    type(model).init.__globals__["TABLE"][1] = 102
    assert model.run().states["value"] == sum(range(2, 14)) + 100


def test_code_with_an_address_in_it_is_not_kept():
    def total(large):
        class Reader(straggler.Model):
            Output, lps = float, 1

            def init(self, _, context):
                context.emit(large[context.id])

            def handle(self, _, event, context):
                pass

        return Reader().run().records["value"]

    before = set(Path(os.environ["STRAGGLER_CACHE_DIR"]).iterdir())
    assert total(np.full(200_000, 3.0)) == 3
    assert set(Path(os.environ["STRAGGLER_CACHE_DIR"]).iterdir()) == before


def test_a_second_process_needs_no_numba_and_a_damaged_file_is_replaced(tmp_path):
    def start():
        code = "import sys, phold; print(phold.Phold(lps=4).run(until=9, digest=True).digest, 'numba' in sys.modules)"
        environment = os.environ | {
            "STRAGGLER_CACHE_DIR": str(tmp_path),
            "PYTHONPATH": os.pathsep.join([str(EXAMPLES), *sys.path]),
        }
        return python("-c", code, env=environment).stdout.split()

    digest, has_compiled = start()
    assert has_compiled == "True" and start() == [digest, "False"]
    (file,) = tmp_path.glob("*.code")
    file.write_bytes(file.read_bytes()[:-100])
    assert start() == [digest, "True"]


HASHES_TEXT = """
import sys, straggler

class Prices(straggler.Model):
    Output, lps = int, 1
    def init(self, _, context):
        context.emit({"wait": 1, "serve": 7}["serve" if context.id == 0 else "wait"])
    def handle(self, _, event, context): pass

print(*Prices().run().records["value"], "straggler._compiler" in sys.modules)
"""


def test_code_that_hashes_text_loads_in_a_second_process():
    assert [python("-c", HASHES_TEXT).stdout for _ in range(2)] == ["7 True\n", "7 False\n"]


def test_stored_code_that_does_not_load_is_compiled_again(monkeypatch):
    model = built("return 11", "return 111")
    monkeypatch.setattr(_cache, "load", lambda _: ObjectCode(b"no object file", ["init"], [], []))
    assert model.run().states["value"] == sum(range(2, 14)) + 100
