"""Runs a model's handlers as plain Python, with the results that compiled ones have."""

import bdb
import copy
import inspect
import traceback
from typing import Any

import numpy as np

from ._calls import Frame, Interface, Payload
from ._constants import is_outside_randomness
from ._context import Context
from ._errors import USE_THE_CONTEXTS_RNG, Place, explanation, is_own_module
from ._layout import RecordKind
from ._reach import Reach

# An attribute of the model that makes it refuse assignments.
IS_FROZEN = "_straggler_is_frozen"


class _RefusedGenerator:
    def __getattr__(self, name: str) -> Any:
        raise RuntimeError(USE_THE_CONTEXTS_RNG)


class _NumPyErrors:
    """Compiled code raises on the division of one number by zero, and is silent about all else."""

    @staticmethod
    def write(message: str) -> None:
        is_division = any(
            f"scalar {it}" in message for it in ("divide", "floor_divide", "remainder")
        )
        if is_division and "overflow" not in message and "underflow" not in message:
            raise ZeroDivisionError("division by zero")


class Interpreter:
    def __init__(self, reach: Reach, state: RecordKind, interface: Interface) -> None:
        reach.refuse_outside_randomness()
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
        memory, frame = bytearray(state), Frame(frame_address, self._interface)
        try:
            with np.errstate(all="log", call=_NumPyErrors):
                if event is None:
                    init(self._model, self._state.read(memory, 0), None, Context(frame))
                else:
                    value = self._interface.payloads[Payload.EVENT].read(bytearray(event), 0)
                    self._model.handle(self._state.read(memory, 0), value, Context(frame))
        except bdb.BdbQuit:
            raise
        except Exception as error:  # noqa: BLE001 (the engine decides whether it counts)
            self.last_exception = error
            return explanation(error, _places(error))
        finally:
            frame.close()
        return bytes(memory)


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
