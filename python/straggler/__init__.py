"""Parallel discrete-event simulation, with the same results on any number of cores.

Subclass `Model`, describe its states and events with `Record`, and call `run`. `models` has the
ready models, and `main` gives a script a command line.
"""

from . import _native, models
from ._collections import Array, Queue
from ._context import Context, Rng
from ._errors import CompileError, ModelError
from ._model import Model
from ._records import Record, Timer
from ._results import Experiment, Report, Results
from ._script import main
from ._wrapping import wrapping_add, wrapping_mul, wrapping_sub

__version__: str = _native.VERSION
__all__ = [
    "Array",
    "CompileError",
    "Context",
    "Experiment",
    "Model",
    "ModelError",
    "Queue",
    "Record",
    "Report",
    "Results",
    "Rng",
    "Timer",
    "main",
    "models",
    "wrapping_add",
    "wrapping_mul",
    "wrapping_sub",
]
