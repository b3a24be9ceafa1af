"""Slips with files lose nothing in Python either."""

import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
import straggler
from straggler import models

SCRIPT = """
import straggler, helper

class Still(straggler.Model):
    lps: int = 1

    def handle(self, state, event, context):
        pass

"""


class Waiting(straggler.Model):
    """Its only event lasts until the file `go` exists."""

    lps: int = 1

    def init(self, state, context):
        context.send_self(1.0)

    def handle(self, state, event, context):
        Path("waiting").touch()
        while not Path("go").exists():
            time.sleep(0.01)


def test_two_threads_cannot_write_one_file():
    files = {"checkpoint": "saved", "output": "o.csv", "html": "p.html"}
    with ThreadPoolExecutor() as pool:
        first = pool.submit(Waiting().run, interpreted=True, **files)
        try:
            while not (Path("waiting").exists() or first.done()):
                time.sleep(0.01)
            for keyword, name in files.items():
                with pytest.raises(ValueError, match="another run has locked it"):
                    models.phold().run(until=1, **{keyword: name})
        finally:
            Path("go").touch()
    assert first.result().checkpoint == "saved"


@pytest.mark.parametrize("command", ["run", "experiment"])
def test_a_checkpoint_is_replaced_only_with_overwrite(command):
    perform = getattr(models.phold(lps=4), command)
    perform(until=2, checkpoint="saved")
    before = Path("saved").read_bytes()
    with pytest.raises(ValueError, match="already exists"):
        perform(until=3, checkpoint="saved")
    assert Path("saved").read_bytes() == before
    perform(until=3, checkpoint="saved", overwrite=True)
    assert Path("saved").read_bytes() != before


@pytest.mark.parametrize(
    "call",
    [
        "straggler.main(Still, arguments=['run', '--interpreted', '--html', 'script.py'])",
        "straggler.models.phold().run(until=1, log='helper.py')",
    ],
)
def test_no_output_replaces_a_running_script(call):
    sources = {Path("script.py"): SCRIPT + call, Path("helper.py"): "PRECIOUS = 1"}
    for path, text in sources.items():
        path.write_text(text)
    done = subprocess.run(
        [sys.executable, "script.py"], capture_output=True, text=True, check=False
    )
    assert "which this command also uses" in done.stderr
    assert {path: path.read_text() for path in sources} == sources
