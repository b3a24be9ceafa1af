"""A checkpoint knows the handlers, the constants and the input files that it was made with."""

import importlib.util
import itertools
from pathlib import Path

import pytest
from helpers import python

SOURCE = """
import enum, functools, math, types, numpy as np, straggler
STEP, TABLE = 1, np.array([1, 2])
SETTINGS = types.SimpleNamespace(rate=3, note="unused")
WEIGHTS, LOG = {"a": [4]}, []

class Mode(enum.IntEnum):
    SLOW = 5

class Cell(straggler.Record):
    count: int = 6
    def bump(self):
        self.count += 7

def make(step):
    return lambda x=8: x + step

first, second = make(9), make(10)

@functools.cache
def scale():
    return WEIGHTS["a"][0]

def unused():
    return 11

class Counter(straggler.Model):
    '''Counts.'''
    State, lps = Cell, 1
    BIAS = 12
    def init(self, cell, context):
        context.send_self(1.0)
    def handle(self, cell, event, context):
        cell.bump()
        cell.count += STEP + TABLE[1] + SETTINGS.rate + Mode.SLOW + self.BIAS
        cell.count += first() - second() + sum([int(math.sqrt(it)) for it in range(2)])
        context.send_self(1.0)
    def lookahead(self, lp):
        return 0.5
    def summary(self, states, time):
        LOG.append(time)
        return {"count": states["count"][0] * scale()}
"""
CHANGES = [
    ("= 1, np", "= 100, np", "`constant STEP` is 1 in it, but 100 in this"),
    ("[1, 2]", "[1, 3]", "constant TABLE"),
    ("rate=3", "rate=4", "constant SETTINGS.rate"),
    ("SLOW = 5", "SLOW = 6", "constant Mode.SLOW"),
    ("int = 6", "int = 7", "defaults of the fields"),
    ("+= 7", "-= 7", "code of bump"),
    ("x=8", "x=9", "defaults of <lambda>"),
    ("make(9), make(10)", "make(10), make(9)", "constant step"),
    ("BIAS = 12", "BIAS = 13", "BIAS"),
    ("math.sqrt", "math.exp", "code of handle"),
]
CHANGES_OF_SUMMARY = [("[4]", "[5]", "constant WEIGHTS"), ("* scale", "/ scale", "code of summary")]
IDLE_EDITS = [
    (
        "        cell.bump()",
        "        '''Now documented.'''\n\n        # Why.\n        cell.bump( )",
    ),
    ("def handle(self, cell,", "def handle(self, cell: Cell,"),
    ("return 11", "return 12"),
    ('unused"', 'other"'),
    ("return 0.5", "return 0.25"),
]
NUMBERS = itertools.count()


def built(old="", new=""):
    """The model of an edited source, in a file and a module of its own."""
    assert old in SOURCE
    path = Path(f"counter_{next(NUMBERS)}.py").absolute()
    path.write_text(SOURCE.replace(old, new))
    specification = importlib.util.spec_from_file_location(path.stem, path)
    specification.loader.exec_module(module := importlib.util.module_from_spec(specification))
    return module.Counter()


def resume(model, **options):
    return model.run(until=5.5, resume="saved", checkpoint="saved", interpreted=True, **options)


@pytest.mark.parametrize("old, new, message", CHANGES)
def test_a_changed_model_resumes_only_if_it_is_allowed_to(old, new, message):
    built().run(until=2.5, checkpoint="saved", interpreted=True)
    with pytest.raises(ValueError, match=f"allow_changed_model.*{message}"):
        resume(built(old, new))
    assert resume(built(old, new), allow_changed_model=True).events_committed == 5
    resume(built(old, new))


def test_nothing_lets_the_seed_or_the_fields_change():
    built().run(until=2.5, checkpoint="saved", interpreted=True)
    for model, seed in [(built("= 1, np", "= 2, np"), 2), (built("int = 6", "float = 6"), 1)]:
        with pytest.raises(ValueError, match="`seed`|`model layout`") as refusal:
            resume(model, seed=seed, allow_changed_model=True)
        assert "allow_changed_model" not in str(refusal.value)


def test_an_edit_that_changes_no_result_is_no_change():
    built().run(until=2.5, checkpoint="saved")
    expected = built().run(until=5.5).states
    for old, new, *_ in [*IDLE_EDITS, *CHANGES_OF_SUMMARY]:
        assert resume(built(old, new)).states == expected


def test_an_experiment_also_knows_its_summary():
    model = built()
    model.experiment(2, until=2.5, checkpoint="saved")
    model.experiment(3, until=2.5, resume="saved")
    for old, new, message in [CHANGES[0], *CHANGES_OF_SUMMARY]:
        with pytest.raises(ValueError, match=message):
            built(old, new).experiment(4, until=2.5, resume="saved")
    mixed = built("[4]", "[8]").experiment(4, until=2.5, resume="saved", allow_changed_model=True)
    counts = [run["summary"]["count"] for run in mixed.points[0]["runs"]]
    assert counts == [counts[0]] * 3 + [2 * counts[0]]


def test_the_code_that_runs_counts_and_not_its_file():
    model = built()
    Path(model.handle.__code__.co_filename).write_text(SOURCE.replace("+= 7", "-= 7"))
    model.run(until=2.5, checkpoint="saved", interpreted=True)
    with pytest.raises(ValueError, match="code of bump"):
        resume(built("+= 7", "-= 7"))
    resume(built())


def test_the_hash_of_a_function_is_the_same_under_every_python():
    from straggler._code_hashes import code_hashes

    assert code_hashes(built().handle.__code__)[0] == "d3479621c6744ab5"


SCRIPT = """
import straggler
from pathlib import Path

class Reader(straggler.Model):
    lps: int = 1
    def init(self, state, context): context.send_self(1.0)
    def handle(self, state, event, context): context.send_self(1.0)

def build(rates: str = "", usual: Path = Path("usual.txt"), log: str = "", load: float = 1.0):
    if log:
        with open(log, "a") as file:
            file.write("started")
    return Reader()

straggler.main(build, until=3)
"""


def test_a_file_that_an_argument_names_is_an_input(tmp_path):
    def run(*words):
        return python("script.py", "run", "--interpreted", "--log", "log.txt", *words)

    Path("script.py").write_text(SCRIPT)
    for name in ("rates.txt", "moved.txt", "usual.txt"):
        Path(name).write_text("1")
    assert run("--rates", tmp_path / "rates.txt", "--checkpoint", "saved").returncode == 0
    resumed = ["--rates", "moved.txt", "--resume", "saved", "--checkpoint", "saved"]
    assert run(*resumed).returncode == 0
    assert "same file" in run("--rates", "rates.txt", "--html", "rates.txt").stderr
    for edited, name in [("moved.txt", "rates"), ("usual.txt", "usual")]:
        Path(edited).write_text("2")
        assert f"`file of {name}`" in run(*resumed).stderr
        assert run(*resumed, "--allow-changed-model").returncode == 0
