"""Rewrites a function in Numba's intermediate form, before its types are inferred.

What Numba does not know becomes what it does: a plain function a compiled one, and a record's
constructor or an assignment to a field a call of an intrinsic. What Numba would let crash, an
unbound variable or an endless recursion, gets a check.
"""

import collections
import inspect
import operator
from typing import Any, Protocol

from numba.core import ir
from numba.core.analysis import compute_use_defs
from numba.core.ir_utils import build_definitions

from .._calls import Call
from .._context import Context
from .._errors import Explained
from .._reach import MISSING, constant_attribute, is_known_to_numba, python_function
from .._records import Record, assign
from . import intrinsics
from .diagnosis import place_of, refusal
from .structs import method
from .values import Scope, Struct, numba_type


class Session(Scope, Protocol):
    under_way: list[Any]
    """The functions that are being compiled, the outermost first."""
    warnings: list[str]

    def has_own_version(self, function: Any) -> bool: ...


class Rewriter:
    def __init__(self, session: Session, function: Any, code: Any, argument_types: Any) -> None:
        self.session, self.function, self.code = session, function, code
        self.argument_types = argument_types
        self.definitions: dict[str, list[Any]] = collections.defaultdict(list)
        self.users: dict[str, list[Any]] = collections.defaultdict(list)
        for statement in self._statements():
            if isinstance(statement, ir.Assign):
                self.definitions[statement.target.name].append(statement)
            for variable in _inputs(statement):
                self.users[variable.name].append(statement)
        # The block that is being rewritten, its new statements, and the line that they are for.
        self.scope: Any = None
        self.body: list[Any] = []
        self.location: Any = None

    def run(self) -> None:
        for statement in self._statements():
            if isinstance(statement, ir.Assign):
                self._fold_attribute(statement)
        self._each(self._rewrite)
        self._each(self._replace_constant)
        self._check_unbound_variables()
        self.code._definitions = build_definitions(self.code.blocks)

    def _statements(self) -> list[Any]:
        return [it for _, block in sorted(self.code.blocks.items()) for it in block.body]

    def _each(self, rewrite: Any) -> None:
        """`rewrite` adds what takes the place of a statement to the body."""
        for block in self.code.blocks.values():
            self.scope, self.body = block.scope, []
            for statement in block.body:
                self.location = statement.loc
                rewrite(statement)
            block.body = self.body

    def _source(self, variable: Any) -> Any:
        """The value that is assigned to a temporary. A user's variable has none."""
        definitions = self.definitions[variable.name]
        return definitions[0].value if variable.is_temp and len(definitions) == 1 else None

    def _constant(self, variable: Any) -> Any:
        source = self._source(variable)
        return source.value if isinstance(source, ir.Global | ir.FreeVar | ir.Const) else MISSING

    def _discard(self, variable: Any) -> None:
        """Keeps Numba from typing a temporary whose one use has gone."""
        if len(self.users[variable.name]) == 1:
            self.definitions[variable.name][0].value = ir.Const(None, variable.loc)

    def _fold_attribute(self, statement: Any) -> None:
        """Makes `settings.rate` or `helpers.delay` a constant."""
        if not _is(statement.value, "getattr"):
            return
        variable, name = statement.value.value, statement.value.attr
        owner = self._constant(variable)
        if owner is MISSING or (is_known_to_numba(owner) and inspect.ismodule(owner)):
            return
        if (value := constant_attribute(owner, name)) is not MISSING:
            statement.value = ir.Global(name, value, statement.loc)
            self._discard(variable)

    def _emit(self, value: Any) -> Any:
        variable = self.scope.make_temp(self.location)
        self.body.append(ir.Assign(value, variable, self.location))
        return variable

    def _global(self, value: Any) -> Any:
        return self._emit(ir.Global("straggler", value, self.location))

    def _call(self, function: Any, *arguments: Any) -> Any:
        variables = [
            it if isinstance(it, ir.Var) else self._emit(ir.Const(it, self.location))
            for it in arguments
        ]
        return self._emit(ir.Expr.call(self._global(function), variables, (), self.location))

    def _refusal(self, problem: str) -> Any:
        return refusal(problem, place_of(self.function, self.location.line))

    def _rewrite(self, statement: Any) -> None:
        if isinstance(statement, ir.SetAttr):
            self._call(intrinsics.set_field, statement.target, statement.attr, statement.value)
            return
        if isinstance(statement, ir.Raise | ir.TryRaise) and statement.exception is not None:
            self._explain(statement.exception)
            static = ir.StaticRaise if isinstance(statement, ir.Raise) else ir.StaticTryRaise
            statement = static(Explained, None, statement.loc)
        elif isinstance(statement, ir.Assign) and _is(statement.value, "call"):
            statement.value = self._rewrite_call(statement.value, statement.target)
        self.body.append(statement)

    def _rewrite_call(self, call: Any, result: Any) -> Any:
        callee = self._constant(call.func)
        if isinstance(callee, Call):
            frame, *arguments = call.args
            given = self._emit(ir.Expr.build_tuple(arguments, self.location))
            value = self._call(intrinsics.call_engine, callee.name, frame, given)
        elif inspect.isclass(callee) and issubclass(callee, Record):
            value = self._construct(callee, call, self._is_brief(result))
        elif callee is print or callee is breakpoint:
            place = place_of(self.function, call.loc.line)
            self.session.warnings.append(
                f"{callee.__name__}() does nothing in {place and place.function}, since compiled "
                "events may be undone. It works with interpreted=True"
            )
            for argument in call.args:
                self._text_parts(argument)
            value = ir.Const(None, self.location)
        else:
            return self._guard_recursion(call, python_function(callee))
        self._discard(call.func)
        return value

    def _construct(self, cls: Any, call: Any, is_brief: bool) -> Any:
        try:
            if call.vararg or call.varkwarg:
                raise TypeError(f"name the fields of {cls.__name__} one by one, without * or **")
            fields = assign(cls._kind, tuple(call.args), dict(call.kws))
        except TypeError as error:
            raise self._refusal(str(error)) from None
        record = self._new_record(cls._kind, "", is_brief)
        for name, value in fields.items():
            self._call(intrinsics.set_field, record, name, value)
        return record

    def _new_record(self, kind: Any, contents: str, is_brief: bool) -> Any:
        struct = self._global(numba_type(self.session, kind))
        return self._call(intrinsics.new_record, struct, contents, is_brief)

    def _argument_method(self, callee: Any) -> tuple[Any, Any]:
        """For `argument.name`, with an argument that is a struct and stays the same: both."""
        source = self._source(callee)
        definitions = self.definitions[source.value.name] if _is(source, "getattr") else []
        if len(definitions) == 1 and isinstance(definitions[0].value, ir.Arg):
            struct = self.argument_types[definitions[0].value.index]
            if isinstance(struct, Struct):
                return source.value, method(struct, source.attr)
        return None, None

    def _is_brief(self, record: Any) -> bool:
        """Whether a new record goes straight to a method of the context, which copies it."""
        users = self.users[record.name]
        if (
            not record.is_temp
            or len(users) != 1
            or not _is(getattr(users[0], "value", None), "call")
        ):
            return False
        _, function = self._argument_method(users[0].value.func)
        return function in vars(Context).values() and function is not None

    def _guard_recursion(self, call: Any, function: Any) -> Any:
        receiver, bound = self._argument_method(call.func)
        if (function or bound) not in self.session.under_way:
            return call
        too_deep = "RecursionError: the recursion is too deep"
        self._call(intrinsics.require, self._call(intrinsics.has_stack), too_deep)
        if not bound:
            return call
        # Numba sees a recursion only in the call of a global.
        callee, arguments = self._global(self.session.dispatcher(bound)), [receiver, *call.args]
        return ir.Expr.call(callee, arguments, call.kws, call.loc, vararg=call.vararg)

    def _explain(self, exception: Any) -> None:
        """Hands the message of an exception to the engine."""
        source, arguments = self._source(exception), []
        cls = self._constant(source.func if _is(source, "call") else exception)
        if not inspect.isclass(cls) or not issubclass(cls, BaseException):
            raise self._refusal('raise a new exception, as in `raise ValueError("why")`')
        if _is(source, "call"):
            arguments = source.args
            self._discard(source.func)
        self._discard(exception)
        parts = [cls.__name__]
        for index, argument in enumerate(arguments):
            parts += [", " if index else ": ", *self._text_parts(argument)]
        self._call(intrinsics.begin_explanation)
        for part in parts:
            self._call(intrinsics.explain, part)

    def _is_text(self, variable: Any) -> bool:
        source = self._source(variable)
        if _is(source, "binop") and source.fn is operator.add:
            return self._is_text(source.lhs) or self._is_text(source.rhs)
        if _is(source, "call"):
            return self._constant(source.func) is str and len(source.args) == 1
        return isinstance(self._constant(variable), str)

    def _text_parts(self, variable: Any) -> list[Any]:
        """Takes an f-string apart, so that it is never built."""
        source = self._source(variable)
        if not isinstance(source, ir.Expr) or not self._is_text(variable):
            return [variable]
        self._discard(variable)
        if source.op == "call":
            return list(source.args)
        return self._text_parts(source.lhs) + self._text_parts(source.rhs)

    def _replace_constant(self, statement: Any) -> None:
        source = statement.value if isinstance(statement, ir.Assign) else None
        if isinstance(source, ir.Global | ir.FreeVar) and source.name != "straggler":
            value, function = source.value, python_function(source.value)
            if isinstance(value, Record):
                contents = value._kind.encode(value, "").hex()
                statement.value = self._new_record(value._kind, contents, False)
            elif function in intrinsics.TWINS:
                statement.value = ir.Global(source.name, intrinsics.TWINS[function], source.loc)
            elif function and not self.session.has_own_version(function):
                statement.value = ir.Global(
                    source.name, self.session.dispatcher(function), source.loc
                )
        self.body.append(statement)

    def _check_unbound_variables(self) -> None:
        """Numba makes zeros of a variable that no path has assigned, which for a record is null."""
        blocks = self.code.blocks
        first, names = blocks[min(blocks)], _maybe_unbound(blocks)
        flags = {name: first.scope.redefine(f"{name}_is_bound", first.loc) for name in names}

        def flag(name: str, is_bound: bool) -> Any:
            return ir.Assign(
                ir.Const(is_bound, first.loc, use_literal_type=False), flags[name], first.loc
            )

        def check(statement: Any) -> None:
            for name in sorted({variable.name for variable in _inputs(statement)} & flags.keys()):
                unbound = f"UnboundLocalError: `{name}` has no value on this path"
                self._call(intrinsics.require, flags[name], unbound)
            self.body.append(statement)
            if isinstance(statement, ir.Assign) and statement.target.name in flags:
                self.body.append(flag(statement.target.name, True))

        self._each(check)
        first.body[:0] = [flag(name, False) for name in names]


def _maybe_unbound(blocks: dict[int, Any]) -> list[str]:
    """The user's variables that some path reads before it assigns them."""
    uses = compute_use_defs(blocks)
    needed, has_grown = {label: set(names) for label, names in uses.usemap.items()}, True
    while has_grown:
        has_grown = False
        for label, block in reversed(blocks.items()):
            for successor in block.terminator.get_targets():
                new = needed[successor] - uses.defmap[label] - needed[label]
                needed[label] |= new
                has_grown |= bool(new)
    return sorted(name for name in needed[min(blocks)] if name.isidentifier())


def _is(value: Any, operation: str) -> bool:
    return isinstance(value, ir.Expr) and value.op == operation


def _inputs(statement: Any) -> list[Any]:
    if not isinstance(statement, ir.Assign):
        return list(statement.list_vars())
    value = statement.value
    if isinstance(value, ir.Var):
        return [value]
    return list(value.list_vars()) if isinstance(value, ir.Inst) else []
