"""Runs a model's handlers as plain Python, which is the standard for compiled ones."""

import bdb
import contextlib
import copy
import dis
import functools
import inspect
import sys
import traceback
import types
from typing import Any

import numpy as np

from ._calls import Frame, Interface, Payload
from ._constants import is_outside_randomness
from ._context import Context
from ._errors import (
    INSTEAD_OF_OVERFLOW,
    STATE_IS_RETURNED,
    USE_THE_CONTEXTS_RNG,
    Place,
    explanation,
    is_own_module,
)
from ._layout import RecordKind
from ._reach import Reach

# An attribute of the model that makes it refuse assignments.
IS_FROZEN = "_straggler_is_frozen"


class _RefusedGenerator:
    def __getattr__(self, name: str) -> Any:
        raise RuntimeError(USE_THE_CONTEXTS_RNG)


class _NumPyErrors:
    """Where NumPy only warns about arithmetic on single numbers, compiled code raises."""

    @staticmethod
    def write(message: str) -> None:
        problem, _, operation = message.strip().partition(" encountered in scalar ")
        frame = sys._getframe(1)
        is_numpys_own = frame.f_globals.get("__name__", "").startswith("numpy.")
        if not operation or "underflow" in problem or is_numpys_own:
            return
        if "overflow" in problem:
            if not _wraps_on_purpose(frame):
                raise OverflowError(f"a number from an array has overflowed. {INSTEAD_OF_OVERFLOW}")
        elif operation in ("divide", "floor_divide", "remainder", "divmod"):
            raise ZeroDivisionError("division by zero")
        elif operation == "power":
            raise ValueError("math domain error")


def _wraps_on_purpose(frame: types.FrameType) -> bool:
    """Whether the result goes on to a mask, or the function works with `np.uint64`."""
    later = [it for it in dis.get_instructions(frame.f_code) if it.offset > frame.f_lasti]
    is_masked = any(it.argrepr in ("&", "%", "&=", "%=") for it in later)
    return is_masked or "uint64" in frame.f_code.co_names


class Interpreter:
    def __init__(self, reach: Reach, state: RecordKind, interface: Interface) -> None:
        self._state, self._interface = state, interface
        self._model: Any = copy.copy(reach.model)
        attributes = vars(self._model)
        for name in dir(self._model):
            if is_outside_randomness(inspect.getattr_static(self._model, name, None)):
                attributes[name] = _RefusedGenerator()
        # A list that handlers could use as an array may be one that they log to.
        attributes |= {
            name: value
            for name, value in reach.parameters.values.items()
            if not (isinstance(attributes.get(name), list) and len(value) == 0)
        }
        attributes[IS_FROZEN] = True
        self.last_exception: BaseException | None = None

    def interpret(self, frame_address: int, state: bytes, event: bytes | None) -> Any:
        """Handlers work on copies, so a record that one keeps is harmless."""
        record, frame = self._state.read(bytearray(state), 0), Frame(frame_address, self._interface)
        try:
            with np.errstate(all="log", call=_NumPyErrors):
                if event is None:
                    init(self._model, record, None, Context(frame))
                else:
                    value = self._interface.payloads[Payload.EVENT].read(bytearray(event), 0)
                    returned = self._model.handle(record, value, Context(frame))
                    if _holds_other_state(returned, record):
                        code = self._model.handle.__code__
                        place = Place(code.co_filename, code.co_firstlineno, code.co_name)
                        self.last_exception = TypeError(STATE_IS_RETURNED)
                        return explanation(self.last_exception, [place])
        except bdb.BdbQuit:
            raise
        except Exception as error:  # noqa: BLE001 (the engine decides whether it counts)
            self.last_exception = error
            return explanation(error, _places(error))
        finally:
            frame.close()
        return self._state.encode(record, "the state")


class Reference:
    """The interpreter that `check` holds compiled handlers to. It is made when it is first needed."""

    def __init__(self, reach: Reach, state: RecordKind, interface: Interface) -> None:
        self._interpreter = functools.cache(lambda: Interpreter(reach, state, interface))

    def interpret(self, frame_address: int, state: bytes, event: bytes | None) -> Any:
        """As in compiled code, `print` and `breakpoint` do nothing."""
        hook, sys.breakpointhook = sys.breakpointhook, lambda *_, **__: None
        try:
            with contextlib.redirect_stdout(None):
                return self._interpreter().interpret(frame_address, state, event)
        finally:
            sys.breakpointhook = hook


def _holds_other_state(returned: Any, state: Any) -> bool:
    if isinstance(returned, tuple):
        return any(_holds_other_state(it, state) for it in returned)
    return type(returned) is type(state) and returned is not state


def init(model: Any, state: Any, _: Any, context: Context) -> None:
    """The compiler starts from this and from `handle`."""
    if model.init(state, context) is not None:
        raise TypeError("init must change the state that it is given, and return nothing")


def handle(model: Any, state: Any, event: Any, context: Context) -> None:
    model.handle(state, event.value, context)


def _places(error: BaseException) -> list[Place]:
    places = [
        Place(frame.f_code.co_filename, line, frame.f_code.co_name)
        for frame, line in traceback.walk_tb(error.__traceback__)
        if not is_own_module(frame.f_globals.get("__name__"))
    ]
    return list(dict.fromkeys(reversed(places)))
