"""Gives a script the command line that a model in Rust has."""

import enum
import functools
import inspect
import signal
import sys
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NoReturn, cast, get_origin

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._description import Description, describe
from ._errors import CompileError
from ._model import Model
from ._origin import Remembering
from ._parameters import clean, is_array_type, without_none

_REQUIRED: Any = inspect.Parameter.empty
_INTERPRETED = "interpreted"


@dataclass
class _Option:
    """`script.rs` reads `name`, `value_name`, `help`, `is_required` and `default_text`."""

    name: str
    annotation: Any
    default: Any
    about: str = ""

    def __post_init__(self) -> None:
        self.annotation = without_none(self.annotation)
        if (get_origin(self.annotation) or self.annotation) in (list, tuple):
            self.annotation = np.ndarray
        if self.annotation is _REQUIRED and self.default is not _REQUIRED:
            self.annotation = type(self.default)
        self.is_required = self.default is _REQUIRED
        self.default_text = self.default if isinstance(self.default, str | Path) else None
        self.is_enum = inspect.isclass(self.annotation) and issubclass(self.annotation, enum.Enum)
        self.is_file = is_array_type(self.annotation) or (
            inspect.isclass(self.annotation) and issubclass(self.annotation, Path)
        )
        names = {int: "N", float: "X", bool: None if self.default is False else "true|false"}
        self.value_name = "FILE" if self.is_file else names.get(self.annotation, "TEXT")
        if self.is_enum:
            self.value_name = "|".join(self.annotation.__members__).lower()
        self.help = self.about
        if is_array_type(self.annotation):
            self.help = "An array: a .npy file, or text with a row on each line"
        elif not self.is_required and self.default is not None and self.value_name:
            shown = self.default.name if isinstance(self.default, enum.Enum) else self.default
            self.help = f"[default: {str(shown).lower() if self.is_enum else shown}]"

    def parse(self, text: str) -> Any:
        if is_array_type(self.annotation):
            array = _read_array(Path(text))
            # `NDArray[np.int64]` asks for integers, even if `np.savetxt` has written them as floats.
            is_typed = self.annotation is not np.ndarray and array.dtype.kind in "biuf"
            return np.array(clean(array, self.annotation, "the file")) if is_typed else array
        if self.is_enum or self.annotation is bool:
            members = (
                self.annotation.__members__ if self.is_enum else {"true": True, "false": False}
            )
            choices = {name.lower(): value for name, value in members.items()}
            if text.lower() not in choices:
                raise ValueError(f"it is one of {', '.join(choices)}")
            return choices[text.lower()]
        if self.annotation is int and not text.strip().lstrip("+-").isdigit():
            if not float(text).is_integer():
                raise ValueError("it must be a whole number")
            return int(float(text))
        return self.annotation(text) if self.is_file or self.annotation in (int, float) else text


def main(
    model: Model | Callable[..., Model],
    *,
    until: float | None = None,
    arguments: Sequence[str] | None = None,
) -> NoReturn:
    """Gives a script the commands `run`, `experiment`, `check` and `analyze`, and then exits.

    Args:
        model: A model or its class, whose parameters become options. Or else a function that builds
            one, whose parameters do. An array is read from a file, and a `Path` names one.
        until: The default of `--until`. A model that never ends needs one.
        arguments: In place of the script's own.
    """
    given = list(sys.argv[1:] if arguments is None else arguments)
    about = "Run the handlers as plain Python and in order, for print and pdb"
    options = [*_options(model), _Option(_INTERPRETED, bool, False, about)]

    def build(texts: list[str | None]) -> tuple[Description | None, str]:
        chosen = [
            (option, text) for option, text in zip(options, texts, strict=True) if text is not None
        ]
        try:
            values = {option.name: _parse(option, text) for option, text in chosen}
            interpreted = values.pop(_INTERPRETED)
            built = model.replace(**values) if isinstance(model, Model) else model(**values)
            description = cast(Description, describe(built, interpreted, True).description)
        except (CompileError, OSError, ValueError) as error:
            return None, str(error)
        description.until = until
        description.inputs = [text for option, text in chosen if option.is_file]
        sys.stdout.flush()
        return description, ""

    # `check` starts the script again, with the interpreter's own options.
    launcher = [sys.executable, *sys.orig_argv[1 : len(sys.orig_argv) - len(sys.argv) + 1]]
    documented = type(model) if isinstance(model, Model) else model
    title = (documented.__doc__ or "A Straggler simulation").strip().partition("\n\n")[0]
    words = [Path(sys.argv[0]).name, *given]
    prepare_process()
    sys.exit(_native.script_main(words, launcher, " ".join(title.split()), options, build))


def _parse(option: _Option, text: str) -> Any:
    try:
        return option.parse(text)
    except ValueError as error:
        flag = "--" + option.name.replace("_", "-")
        raise ValueError(f"invalid value '{text}' for '{flag}': {error}") from None


def _read_array(path: Path) -> NDArray[Any]:
    """A .npy file, or text with a row on each line. One row or column of text is a flat array."""
    if _is_numpy_file(path):
        try:
            return np.asarray(np.load(path, allow_pickle=False))
        except (EOFError, MemoryError) as error:
            raise ValueError(f"it is damaged: {error}") from None
    items, dtype, columns = _native.read_array(path)
    array = np.frombuffer(items, dtype).reshape(-1, columns)
    return array.ravel() if 1 in array.shape else array


def _is_numpy_file(path: Path) -> bool:
    """A pipe is taken for text, since a look at its start would use that up."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(len(np.lib.format.MAGIC_PREFIX)) == np.lib.format.MAGIC_PREFIX


def _options(model: Any) -> list[_Option]:
    is_class = bool(isinstance(model, Remembering))
    if isinstance(model, Model) or (is_class and not model.has_own_constructor()):
        declared = model._annotations.items()
        return [_Option(name, it, getattr(model, name, _REQUIRED)) for name, it in declared]
    function = functools.partial(model.__init__, None) if is_class else model
    parameters = inspect.signature(function, eval_str=True).parameters.values()
    named = (it for it in parameters if it.kind in (it.POSITIONAL_OR_KEYWORD, it.KEYWORD_ONLY))
    return [_Option(it.name, it.annotation, it.default) for it in named]


def prepare_process() -> None:
    """A command line handles Ctrl-C itself, and writes to standard output past Python's buffer."""
    is_ours = threading.current_thread() is threading.main_thread()
    if is_ours and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    sys.stdout.flush()


def running_scripts() -> list[str]:
    """The user's own source files that this process has loaded. No output may replace one."""
    loaded = sys.modules.copy().items()
    own = (it for name, it in loaded if name.partition(".")[0] not in sys.stdlib_module_names)
    # A lazy module would import something to answer `getattr`.
    paths = (getattr(module, "__dict__", {}).get("__file__") for module in own)
    return [
        it for it in (*sys.argv[:1], *paths) if isinstance(it, str) and "site-packages" not in it
    ]
