"""Child processes: one that is timed from its start to its exit, and one that keeps a core busy."""

import contextlib
import math
import os
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

# It ends with its parent, however the parent ends.
SPINNER = "import os, sys\nwhile os.getppid() == int(sys.argv[1]): pass"


class Failed(Exception):
    """A run that has given no answer."""


class Hung(Failed):
    """A run that was ended at its time limit."""


@dataclass(frozen=True)
class Run:
    seconds: float
    # What a process printed, or what a function returned.
    output: Any
    # The peak resident size of a process, or of the largest one that it started.
    peak_mib: float = math.nan


def run(command: Sequence[str], timeout: float | None = None) -> Run:
    """Runs a command in an empty folder, since some programs leave files there."""
    with tempfile.TemporaryDirectory() as folder:
        # A child of Python starts with Python's peak, so the small GNU time stands between them.
        peak = Path(folder, ".peak")
        start = time.perf_counter()
        with subprocess.Popen(
            ["time", "--format=%M", f"--output={peak}", *command],
            cwd=folder,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            errors="replace",
            process_group=0,
        ) as child:
            try:
                output, errors = child.communicate(timeout=timeout)
            except subprocess.TimeoutExpired:
                raise Hung(f"still running after {timeout:g} s") from None
            finally:
                if child.returncode is None:
                    os.killpg(child.pid, signal.SIGKILL)
        seconds = time.perf_counter() - start
        if child.returncode:
            # MPI frames its messages with rows of dashes.
            cause = next((line for line in errors.splitlines() if line.strip("- ")), "ended")
            raise Failed(f"{cause} (exit status {child.returncode})")
        return Run(seconds, output, int(peak.read_text()) / 1024)


def timed(function: Callable[[], Any]) -> Run:
    """Runs a function in this process."""
    start = time.perf_counter()
    output = function()
    return Run(time.perf_counter() - start, output)


@contextlib.contextmanager
def busy_core() -> Iterator[None]:
    with subprocess.Popen([sys.executable, "-c", SPINNER, str(os.getpid())]) as spinner:
        try:
            yield
        finally:
            spinner.kill()
