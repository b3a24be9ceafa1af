"""Executes one of the engine's commands: its progress bar, its warnings, signals and its errors."""

import contextlib
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from typing import Any

from . import _native
from ._errors import ModelError
from ._results import Results

_EXCEPTIONS: dict[str | None, type[BaseException]] = {
    "failed": RuntimeError,
    "model": ModelError,
    "out of memory": MemoryError,
    "usage": ValueError,
    "unknown option": TypeError,
    "interrupted": KeyboardInterrupt,
}
# What job schedulers and a closed terminal send. Windows has only the first.
_STOPPING_SIGNALS = ["SIGTERM", "SIGHUP", "SIGUSR1", "SIGUSR2", "SIGXCPU", "SIGALRM"]


def warn(message: str) -> None:
    """Warns at the user's own call."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, RuntimeWarning, stacklevel=level)


class Command:
    def __init__(self, wants_records: bool, shows_progress: bool | None) -> None:
        self.native = _native.Command(wants_records)
        if shows_progress is None:
            shows_progress = "ipykernel" in sys.modules or bool(sys.stderr and sys.stderr.isatty())
        self._shows_progress = shows_progress
        self._bar: Any = None

    def execute(
        self,
        task: str,
        options: dict[str, Any],
        vary: dict[str, list[Any]],
        build: Callable[[list[int]], object],
        is_here: bool,
    ) -> _native.Ending:
        """`is_here` keeps it on this thread, for a debugger."""
        if unfit := {"mpi", "json", "vary"} & options.keys():
            raise TypeError(f"`{min(unfit)}` is only for a command line; see straggler.main")
        with self._deferred_signals() as caught:
            try:
                poll = None if is_here else self._poll
                ending = self.native.execute(task, options, list(vary.items()), build, poll)
            finally:
                if self._bar is not None:
                    self._bar.close()
            if caught and ending.message:
                print(ending.message, file=sys.stderr)
        self._pass_on_warnings()
        return ending

    @contextlib.contextmanager
    def _deferred_signals(self) -> Iterator[list[int]]:
        """A signal that would end the process does so only once the command has stopped and saved."""
        caught: list[int] = []

        def stop(number: int, _frame: object) -> None:
            caught.append(number)
            self.native.interrupt()

        is_main = threading.current_thread() is threading.main_thread()
        known = [it for it in signal.Signals if is_main and it.name in _STOPPING_SIGNALS]
        ours = [it for it in known if signal.getsignal(it) is signal.SIG_DFL]
        try:
            for number in ours:
                signal.signal(number, stop)
            yield caught
        finally:
            for number in ours:
                signal.signal(number, signal.SIG_DFL)
            if caught:
                with contextlib.suppress(Exception):
                    sys.stdout.flush()
                signal.raise_signal(caught[0])
                # The first process of a container does not die of a signal.
                sys.exit(128 + caught[0])

    def _poll(self) -> None:
        self._pass_on_warnings()
        if not self._shows_progress or not (progress := self.native.progress()):
            return
        message, share = progress
        done = min(share, 1.0) if share and share > 0 else 0.0
        if self._bar is None:
            # Its plain text works in a notebook too, and needs no widgets.
            from tqdm import tqdm

            self._bar = tqdm(
                total=1.0, initial=done, leave=False, bar_format="{desc}", dynamic_ncols=True
            )
        with_end = "{bar} {percentage:3.0f}%  {desc}, {remaining} left"
        self._bar.bar_format = "{desc}" if share is None else with_end
        self._bar.n = done
        self._bar.set_description_str(message)

    def _pass_on_warnings(self) -> None:
        for warning in self.native.take_warnings():
            warn(warning)


def raise_failure(
    ending: _native.Ending, results: Results | None, cause: BaseException | None
) -> None:
    """Raises how a command has ended, unless it has done its work. `cause` is a handler's exception."""
    error = ending.raised
    if isinstance(error, KeyboardInterrupt):
        error = KeyboardInterrupt(ending.message if ending.kind == "interrupted" else "")
    elif error is None and ending.kind in _EXCEPTIONS:
        error = _EXCEPTIONS[ending.kind](ending.message)
        if isinstance(error, ModelError) and ending.event:
            error.lp, error.time, error.seed = ending.event
            error.__cause__ = cause
    if error is not None:
        vars(error)["results"] = results
        raise error
