"""What our checks know of a function whose types have been inferred, and how they emit code."""

from typing import Any

from numba import types
from numba.core import ir

from . import values
from .editor import Editor, is_expression
from .scope import Scope

# The key, in a function's metadata, of the scope in which it is compiled.
SCOPE = "straggler_scope"
WHOLE = types.Integer | types.Boolean | types.IntEnumMember


class TypedCode:
    """A function, with the type of each variable."""

    def __init__(self, function: Any, code: Any, variable_types: Any) -> None:
        self.code, self.types = Editor(function, code), variable_types

    def type(self, variable: ir.Var) -> Any:
        """What a variable holds when it is not None."""
        return values.plain(self.types[variable.name])

    def literal(self, variable: ir.Var) -> int | None:
        given = self.types[variable.name]
        return given.literal_value if isinstance(given, types.IntegerLiteral) else None

    def callee(self, value: Any) -> Any:
        """The Python function that a call is for, and None for any other value. For a method of
        Numba's, a name like `list.pop`."""
        is_call = is_expression(value, "call")
        return getattr(self.types[value.func.name], "typing_key", None) if is_call else None


class Site(TypedCode):
    """The statement that is being turned into LLVM code."""

    def __init__(self, lower: Any) -> None:
        super().__init__(lower.func_ir.func_id.func, lower.func_ir, lower.fndesc.typemap)
        self.lower, self.context = lower, lower.context
        self.scope: Scope = lower.metadata[SCOPE]

    @property
    def builder(self) -> Any:
        return self.lower.builder

    def value(self, variable: ir.Var, wanted: Any = None) -> Any:
        value, given = self.lower.loadvar(variable.name), self.type(variable)
        value = self.cast(value, self.types[variable.name], given)
        if wanted is not None and isinstance(given, types.IntEnumMember):
            given = types.int64
        return self.cast(value, given, given if wanted is None else wanted)

    def cast(self, value: Any, given: Any, wanted: Any) -> Any:
        return self.context.cast(self.builder, value, given, wanted)

    def signature(self, expression: Any) -> Any:
        return self.lower.fndesc.calltypes[expression]

    def call(self, function: Any, given: list[Any], arguments: list[Any]) -> tuple[Any, Any]:
        """Compiles and calls one of our functions. Returns its result and the result's type."""
        result = values.call_compiled(
            self.context, self.builder, self.scope, function, given, arguments
        )
        return result, values.signature_of(self.scope, function, given).return_type

    def raise_if(self, condition: Any, message: str) -> None:
        values.raise_if(self.context, self.builder, condition, message)

    def limit_if(self, condition: Any, message: str) -> None:
        values.limit_if(self.context, self.builder, condition, message)

    def refusal(self, problem: str) -> Any:
        self.code.location = self.lower.loc
        return self.code.refusal(problem)


def operator_of(expression: Any) -> tuple[Any, list[ir.Var]]:
    """The function in `operator` that an expression applies to numbers, and its operands."""
    match getattr(expression, "op", None):
        case "binop":
            return expression.fn, [expression.lhs, expression.rhs]
        case "inplace_binop":
            return expression.immutable_fn, [expression.lhs, expression.rhs]
        case "unary":
            return expression.fn, [expression.value]
    return None, []


def arguments_of(call: Any) -> list[ir.Var]:
    return [*call.args, *(value for _, value in call.kws)]
