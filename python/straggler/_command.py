"""Executes one of the engine's commands: its options, its progress bar, Ctrl-C and its errors."""

import contextlib
import math
import os
import re
import sys
import threading
import warnings
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from . import _native
from ._errors import ModelError
from ._results import Results, parse_fields

_POLL_SECONDS = 0.1
_USAGE, _INTERRUPTED = 2, 130
_MODEL_ERROR = re.compile(r"LP (\d+) failed at time (\S+) \(seed (\d+)\)")


def option_words(options: Mapping[str, Any]) -> list[str]:
    """Keyword arguments as the options of a command line."""
    words = []
    for name, value in options.items():
        if name in ("mpi", "json", "help"):
            raise TypeError(f"`{name}` is only for a command line; see straggler.main")
        value = value.item() if isinstance(value, np.generic) else value
        if value is None or value is False or (name == "until" and value == math.inf):
            continue
        flag = "--" + name.replace("_", "-")
        if name == "precision" and isinstance(value, Mapping):
            value = [f"{figure}={share}" for figure, share in value.items()]
        if name in ("figure", "precision") and not isinstance(value, str):
            words += [f"{flag}={item}" for item in value]
        else:
            words.append(flag if value is True else f"{flag}={_text(value)}")
    return words


def _text(value: Any) -> str:
    if isinstance(value, list | tuple | range | np.ndarray):
        return ",".join(map(_text, value))
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
        return str(int(value))
    return os.fspath(value) if isinstance(value, os.PathLike) else str(value)


def warn(message: str) -> None:
    """Warns at the user's own call."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, RuntimeWarning, stacklevel=level)


def _in_pythons_words(message: str) -> str:
    message = re.split(r"\n+(?:Usage:|For more information)", message)[0]
    return re.sub(
        r"(?<![\w/-])--([a-z][a-z-]*)(?: <\S+>)?", lambda it: it[1].replace("-", "_"), message
    )


class Command:
    def __init__(self, wants_records: bool, shows_progress: bool | None) -> None:
        self.native = _native.Command(wants_records)
        if shows_progress is None:
            shows_progress = "ipykernel" in sys.modules or bool(sys.stderr and sys.stderr.isatty())
        self._shows_progress = shows_progress
        self._status, self._message = 0, ""
        self._is_interrupted = False

    def execute(
        self, words: list[str], description: object | None, is_here: bool
    ) -> Results | None:
        """The results, if it has got so far. `is_here` keeps it on this thread, for a debugger."""
        words = ["straggler", *words]
        if is_here:
            self._status, self._message = self.native.execute(words, description)
        else:
            self._execute_aside(words, description)
        self._pass_on_warnings()
        text, fields = self.native.take_results()
        return Results(parse_fields(fields), text or self._message) if fields else None

    def _execute_aside(self, words: list[str], description: object | None) -> None:
        """Only the main thread gets Ctrl-C, and only while it runs Python."""
        has_ended, failures = threading.Event(), list[BaseException]()

        def work() -> None:
            try:
                self._status, self._message = self.native.execute(words, description)
            except BaseException as error:  # noqa: BLE001 (it is raised again below)
                failures.append(error)
            finally:
                has_ended.set()

        threading.Thread(target=work, name="straggler", daemon=True).start()
        try:
            with self._progress_bar() as draw:
                while not has_ended.wait(_POLL_SECONDS):
                    self._pass_on_warnings()
                    draw()
        except BaseException as error:
            self.native.interrupt()
            # A second Ctrl-C ends this wait, and leaves behind a handler that never returns.
            has_ended.wait()
            if not isinstance(error, KeyboardInterrupt):
                raise
            self._is_interrupted = True
        if failures:
            raise failures[0]

    @contextlib.contextmanager
    def _progress_bar(self) -> Iterator[Any]:
        bar: Any = None

        def draw() -> None:
            nonlocal bar
            if not self._shows_progress or not (progress := self.native.progress()):
                return
            message, share = progress
            done = min(share, 1.0) if share and share > 0 else 0.0
            if bar is None:
                # Its plain text works in a notebook too, and needs no widgets.
                from tqdm import tqdm

                bar = tqdm(
                    total=1.0, initial=done, leave=False, bar_format="{desc}", dynamic_ncols=True
                )
            with_end = "{bar} {percentage:3.0f}%  {desc}, {remaining} left"
            bar.bar_format = "{desc}" if share is None else with_end
            bar.n = done
            bar.set_description_str(message)

        try:
            yield draw
        finally:
            if bar is not None:
                bar.close()

    def _pass_on_warnings(self) -> None:
        for warning in self.native.take_warnings():
            warn(_in_pythons_words(warning))

    def raise_failure(self, results: Results | None, cause: BaseException | None) -> None:
        """Raises how it has ended, unless it has done its work. `cause` is a handler's exception."""
        if self._is_interrupted or self._status == _INTERRUPTED:
            # Python exits as it should only for this very class.
            interrupt = KeyboardInterrupt(_in_pythons_words(self._message))
            vars(interrupt)["results"] = results
            raise interrupt
        if self._status == 0 or (results is not None and "divergence" in results):
            return
        if found := _MODEL_ERROR.search(self._message):
            error = ModelError(self._message)
            error.lp, error.time, error.seed = int(found[1]), float(found[2]), int(found[3])
            raise error from cause
        message = _in_pythons_words(self._message)
        if self._status != _USAGE:
            raise RuntimeError(message)
        raise (TypeError if message.startswith("unexpected argument") else ValueError)(message)
