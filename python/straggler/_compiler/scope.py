"""What the compiler knows of one model, while it compiles that model's functions."""

import collections
import inspect
from typing import Any

import numba
from numba.core import errors
from numba.core.registry import cpu_target

from .._calls import Interface
from .._constants import python_function
from .._errors import is_own_module
from .._object_code import LINES_PER_FUNCTION
from .._reach import Reach


class Scope:
    def __init__(self, reach: Reach, interface: Interface, pipeline: type) -> None:
        self.reach, self.interface = reach, interface
        self.handle = python_function(inspect.getattr_static(reach.model, "handle", None))
        self.warnings: list[str] = []
        self.dispatchers: dict[Any, Any] = {}
        # The functions that are being compiled, the outermost first.
        self.under_way: list[Any] = []
        # For the name of each LLVM function: the types of the records that it may move, the item
        # types of such arrays, and the types of the iterators whose queues it may resize.
        self.moved: dict[str, list[Any]] = collections.defaultdict(list)
        self._outer: dict[Any, Any] = {}
        self._pipeline = type("Pipeline", (pipeline,), {"scope": self})

    def dispatcher(self, function: Any) -> Any:
        if function not in self.dispatchers:
            self.dispatchers[function] = numba.njit(
                function,
                pipeline_class=self._pipeline,
                no_cpython_wrapper=True,
                no_cfunc_wrapper=True,
                forceinline=is_own_module(function.__module__),
            )
        return self.dispatchers[function]

    def has_own_version(self, function: Any) -> bool:
        """Whether `overload` has told Numba what to call in its place, which no hash covers."""
        try:
            cpu_target.typing_context.resolve_value_type(function)
        except (ValueError, errors.NumbaError):
            return False
        self.reach.is_stable &= is_own_module(function.__module__)
        return True

    def add_inner(self, inner: Any, outer: Any) -> None:
        """A lambda's lines count as those of the function that it is written in."""
        self._outer[inner] = self._outer.get(outer, outer)

    def line_base(self, function: Any) -> int | None:
        """Added to a line's number, it gives the code for that line. The package's lines have none."""
        if is_own_module(function.__module__):
            return None
        function = self._outer.get(function, function)
        if function not in self.reach.functions:
            self.reach.is_stable = False
            self.reach.functions.append(function)
        first_line: int = function.__code__.co_firstlineno
        return self.reach.functions.index(function) * LINES_PER_FUNCTION - first_line
