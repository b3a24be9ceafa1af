"""Reads and changes a function in Numba's intermediate form."""

import collections
from collections.abc import Callable
from typing import Any

from numba.core import ir

from .._constants import MISSING
from .diagnosis import place_of, refusal

# The name of the globals that an editor has added.
ADDED = "straggler"


def is_expression(value: Any, operation: str) -> bool:
    return isinstance(value, ir.Expr) and value.op == operation


def inputs(statement: Any) -> list[Any]:
    """The variables that a statement reads."""
    if not isinstance(statement, ir.Assign):
        return list(statement.list_vars())
    value = statement.value
    if isinstance(value, ir.Var):
        return [value]
    return list(value.list_vars()) if isinstance(value, ir.Inst) else []


def _is_handing_on(statement: Any) -> bool:
    return isinstance(statement, ir.Assign) and statement.target.name.startswith("$phi")


class Editor:
    """It knows the definitions and the uses of the variables that the function had at first."""

    def __init__(self, function: Any, code: Any) -> None:
        self.function, self.blocks = function, code.blocks
        self._definitions: dict[str, list[Any]] = collections.defaultdict(list)
        self._users: dict[str, list[Any]] = collections.defaultdict(list)
        for _, block in sorted(self.blocks.items()):
            for statement in block.body:
                if isinstance(statement, ir.Assign):
                    self._definitions[statement.target.name].append(statement)
                for variable in inputs(statement):
                    self._users[variable.name].append(statement)
        self._scope: Any = None
        self._body: list[Any] = []
        self.location: Any = None

    def each(self, rewrite: Callable[[Any], Any]) -> None:
        """Puts what `rewrite` emits, and then what it returns, in the place of each statement."""
        for _, block in sorted(self.blocks.items()):
            self._scope, self._body = block.scope, []
            for statement in block.body:
                self.location = statement.loc
                self._body.extend(rewrite(statement))
            block.body = self._body

    def definitions(self, variable: Any) -> list[Any]:
        return self._definitions[variable.name]

    def users(self, variable: Any) -> list[Any]:
        return self._users[variable.name]

    def origin(self, variable: Any) -> Any:
        """Like `source`, through any copies."""
        source, seen = variable, set()
        while isinstance(source, ir.Var) and source.name not in seen:
            seen.add(source.name)
            source = self.source(source)
        return source

    def source(self, variable: Any) -> Any:
        """The value of a variable that is assigned in one place. Else None."""
        definitions = self._definitions[variable.name]
        return definitions[0].value if len(definitions) == 1 else None

    def _root(self, variable: Any) -> Any:
        """In `f(a if test else b)`, Numba hands `f` from block to block in variables of its own.
        This is the first of them."""
        roots, pending, seen = {}, [variable], set()
        while pending:
            each = pending.pop()
            if not each.name.startswith("$phi"):
                roots[each.name] = each
            elif each.name not in seen:
                seen.add(each.name)
                pending += [it.value for it in self._definitions[each.name]]
                if not all(isinstance(it, ir.Var) for it in pending):
                    return variable
        return roots.popitem()[1] if len(roots) == 1 else variable

    def constant(self, variable: Any) -> Any:
        source = self.source(self._root(variable))
        return source.value if isinstance(source, ir.Global | ir.FreeVar | ir.Const) else MISSING

    def only_user(self, variable: Any) -> Any:
        users = self._users[variable.name]
        return users[0] if len(users) == 1 else None

    def discard(self, variable: Any) -> None:
        """Keeps Numba from typing a variable whose one use has gone."""
        variable = self._root(variable)
        users = [it for it in self._users[variable.name] if not _is_handing_on(it)]
        if self.only_user(variable) is not None or (variable.is_temp and not users):
            self._definitions[variable.name][0].value = ir.Const(None, variable.loc)

    def add(self, statement: Any) -> None:
        self._body.append(statement)

    def emit(self, value: Any) -> Any:
        variable = self._scope.make_temp(self.location)
        self.add(ir.Assign(value, variable, self.location))
        return variable

    def emit_global(self, value: Any) -> Any:
        return self.emit(ir.Global(ADDED, value, self.location))

    def call(self, function: Any, *arguments: Any) -> Any:
        """An argument is a variable, or else a constant."""
        variables = [
            it if isinstance(it, ir.Var) else self.emit(ir.Const(it, self.location))
            for it in arguments
        ]
        return self.emit(ir.Expr.call(self.emit_global(function), variables, (), self.location))

    def refusal(self, problem: str) -> Any:
        return refusal(problem, place_of(self.function, self.location.line))
