"""Rewrites a function before Numba infers its types.

What Numba does not know becomes what it does: a plain function a compiled one, and a record's
constructor or an assignment to a field a call of an intrinsic.
"""

import enum
import inspect
from typing import Any

from numba.core import ir

from .._calls import Call
from .._constants import (
    MISSING,
    constant_attribute,
    is_known_to_numba,
    is_model_constant,
    python_function,
)
from .._context import Context
from .._records import Record, assign, kind_of
from . import enums, intrinsics, own_builtins, primitives, slots
from .closures import plain_function
from .editor import ADDED, Editor, is_expression
from .messages import explained, text_parts
from .scope import Scope
from .sorting import sortable
from .structs import is_model, member, method
from .values import Struct, numba_type

_TWINS = intrinsics.TWINS | slots.TWINS | primitives.TWINS


class Rewriter:
    def __init__(self, scope: Scope, editor: Editor, argument_types: Any) -> None:
        self.scope, self.editor, self.argument_types = scope, editor, argument_types

    def run(self) -> None:
        for step in (self._fold_attribute, self._rewrite, self._replace_constant):
            self.editor.each(step)

    def _argument(self, variable: Any) -> Struct | None:
        """The type of an argument that is a struct, and stays the same."""
        source = self.editor.source(variable)
        # An inlined comprehension has a copy of each variable that it uses.
        if isinstance(source, ir.Var):
            source = self.editor.source(source)
        given = self.argument_types[source.index] if isinstance(source, ir.Arg) else None
        return given if isinstance(given, Struct) else None

    def _fold_attribute(self, statement: Any) -> list[Any]:
        """Makes a constant of `settings.rate`, `helpers.delay` or `self.Event`."""
        if isinstance(statement, ir.Assign) and is_expression(statement.value, "getattr"):
            variable, name = statement.value.value, statement.value.attr
            owner, struct = self.editor.constant(variable), self._argument(variable)
            if struct and is_model(struct) and is_model_constant(value := member(struct, name)):
                statement.value = ir.Global(name, value, statement.loc)
            elif owner is MISSING or (is_known_to_numba(owner) and inspect.ismodule(owner)):
                pass
            elif (value := constant_attribute(owner, name)) is not MISSING:
                statement.value = ir.Global(name, value, statement.loc)
                self.editor.discard(variable)
        return [statement]

    def _rewrite(self, statement: Any) -> list[Any]:
        editor = self.editor
        if isinstance(statement, ir.SetAttr):
            editor.call(slots.set_field, statement.target, statement.attr, statement.value)
            return []
        if isinstance(statement, ir.SetItem) and statement.value.name == statement.target.name:
            # A copy may have to stand in for the value, and not for the target.
            statement.value = editor.emit(statement.value)
        if isinstance(statement, ir.Raise | ir.TryRaise) and statement.exception is not None:
            return [explained(editor, statement)]
        value: Any = statement.value if isinstance(statement, ir.Assign) else None
        if is_expression(value, "call"):
            statement.value = self._rewrite_call(value, statement.target)
        elif is_expression(value, "make_function"):
            inner = plain_function(editor, value)
            self.scope.add_inner(inner, editor.function)
            statement.value = ir.Global(ADDED, self.scope.dispatcher(inner), value.loc)
        elif is_expression(value, "getattr") and value.attr == "sort":
            model = editor.emit_global(numba_type(self.scope, self.scope.reach.parameters.kind))
            if editor.constant(value.value) is MISSING:
                value.value = editor.call(sortable, model, value.value)
        return [statement]

    def _rewrite_call(self, call: Any, result: Any) -> Any:
        editor = self.editor
        callee = editor.constant(call.func)
        if isinstance(callee, Call):
            frame, *arguments = call.args
            given = editor.emit(ir.Expr.build_tuple(arguments, call.loc))
            value = editor.call(intrinsics.call_engine, callee.name, frame, given)
        elif inspect.isclass(callee) and issubclass(callee, Record):
            value = self._construct(callee, call, self._is_brief(result))
        elif inspect.isclass(callee) and issubclass(callee, enum.Enum) and len(call.args) == 1:
            member_type = editor.emit_global(numba_type(self.scope, kind_of(callee)))
            value = editor.call(enums.member_with_value, member_type, *call.args)
        elif (callee is int or callee is float) and len(call.args) == 1:
            value = editor.call(callee, editor.call(enums.as_number, *call.args))
        elif callee is isinstance and len(call.args) == 2 and self._names_int(call.args[1]):
            # In Python, a bool and a member of an `IntEnum` are integers.
            call.args = [editor.call(enums.as_number, call.args[0]), call.args[1]]
            return call
        elif callee is print or callee is breakpoint:
            self.scope.warnings.append(
                f"{callee.__name__}() does nothing in {editor.function.__name__}, since compiled "
                "events may be undone. It works with interpreted=True"
            )
            for argument in call.args:
                text_parts(editor, argument)
            value = ir.Const(None, call.loc)
        else:
            self._check_passed_builtins(callee, call)
            return self._guard_recursion(call, python_function(callee))
        editor.discard(call.func)
        return value

    def _names_int(self, classes: Any) -> bool:
        source = self.editor.source(classes)
        items = source.items if is_expression(source, "build_tuple") else [classes]
        return any(self.editor.constant(it) is int for it in items)

    def _check_passed_builtins(self, callee: Any, call: Any) -> None:
        def checked(variable: Any) -> Any:
            function, source = self.editor.constant(variable), self.editor.source(variable)
            if is_expression(source, "getattr"):
                function = getattr(self.editor.constant(source.value), source.attr, MISSING)
            if not inspect.isbuiltin(function) and not (function is int or function is float):
                return variable
            return self.editor.emit_global(self.scope.dispatcher(own_builtins.calling(function)))

        if callee is map and len(call.args) == 2:
            call.args = [checked(call.args[0]), call.args[1]]
        call.kws = [(name, checked(it) if name == "key" else it) for name, it in call.kws]

    def _construct(self, cls: Any, call: Any, is_brief: bool) -> Any:
        try:
            if call.vararg or call.varkwarg:
                raise TypeError(f"name the fields of {cls.__name__} one by one, without * or **")
            fields = assign(cls._kind, tuple(call.args), dict(call.kws))
        except TypeError as error:
            raise self.editor.refusal(str(error)) from None
        record = self._new_record(cls._kind, "", is_brief)
        for name, value in fields.items():
            self.editor.call(slots.fill_field, record, name, value)
        return record

    def _new_record(self, kind: Any, contents: str, is_brief: bool) -> Any:
        struct = self.editor.emit_global(numba_type(self.scope, kind))
        return self.editor.call(intrinsics.new_record, struct, contents, is_brief)

    def _method(self, callee: Any) -> tuple[Any, Any]:
        """For `argument.name`: the argument, and the function of that method."""
        source = self.editor.source(callee)
        if is_expression(source, "getattr") and (struct := self._argument(source.value)):
            return source.value, method(struct, source.attr)
        return None, None

    def _is_brief(self, record: Any) -> bool:
        """Whether a new record goes straight to a method of the context, which copies it."""
        use: Any = getattr(self.editor.only_user(record), "value", None)
        if not record.is_temp or not is_expression(use, "call"):
            return False
        _, function = self._method(use.func)
        return function is not None and function in vars(Context).values()

    def _guard_recursion(self, call: Any, function: Any) -> Any:
        editor, (receiver, bound) = self.editor, self._method(call.func)
        if (function or bound) not in self.scope.under_way:
            return call
        too_deep = "RecursionError: the recursion is too deep"
        editor.call(primitives.raise_if, editor.call(primitives.is_stack_low), too_deep)
        if not bound:
            return call
        # Numba sees a recursion only in the call of a global.
        callee = editor.emit_global(self.scope.dispatcher(bound))
        return ir.Expr.call(callee, [receiver, *call.args], call.kws, call.loc, vararg=call.vararg)

    def _replace_constant(self, statement: Any) -> list[Any]:
        source: Any = statement.value if isinstance(statement, ir.Assign) else None
        if isinstance(source, ir.Global | ir.FreeVar) and source.name != ADDED:
            value = own_builtins.sorted_list if source.value is sorted else source.value
            function = python_function(value)
            if value is None:
                # Numba then drops the branch that tests for it.
                statement.value = ir.Const(None, source.loc)
            elif isinstance(value, Record):
                contents = value._kind.encode(value, "").hex()
                statement.value = self._new_record(value._kind, contents, False)
            elif function and not self.scope.has_own_version(function):
                compiled = _TWINS.get(function) or self.scope.dispatcher(function)
                statement.value = ir.Global(source.name, compiled, source.loc)
        return [statement]
