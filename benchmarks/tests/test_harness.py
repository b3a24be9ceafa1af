"""The harness, on stand-ins whose times and results are known."""

import math
import time
from argparse import Namespace
from pathlib import Path

import pytest
from harness.calibration import calibrate, round_up
from harness.cases import Answer, Case
from harness.process import Failed, Hung, Run, run
from harness.session import Session, benchmark
from harness.tables import figure


def scripted(*runs, **settings):
    """A case whose runs take these seconds, or raise these exceptions, and count 120 events."""
    remaining = list(runs)

    def action():
        if isinstance(seconds := remaining.pop(0), Exception):
            raise seconds
        return Run(seconds, 120, peak_mib=10 * seconds)

    return Case(action, Answer, **settings)


def answering(result, question=""):
    return Case(lambda: Run(1, result), lambda it: Answer(result=it), question)


def exit_status(cases, repetitions=1):
    options = Namespace(repetitions=repetitions, busy=False)
    with pytest.raises(SystemExit) as ended, benchmark(options) as session:
        session.measure("classic", cases)
    return ended.value.code


def test_a_process_gives_its_output_and_its_own_peak_memory():
    large = run(["sh", "-c", "dd if=/dev/zero of=/dev/null bs=50M count=1; sleep 0.05; echo done"])
    assert large.output == "done\n" and large.seconds >= 0.05 and 50 <= large.peak_mib < 60
    assert run(["true"]).peak_mib < 5


def test_a_failure_carries_its_cause():
    with pytest.raises(Failed, match=r"^no such flag \(exit status 2\)$"):
        run(["sh", "-c", "echo ---- >&2; echo no such flag >&2; exit 2"])
    with pytest.raises(Failed, match="not what was expected"):
        Case(["echo", '{"events_committed": 7}']).sample()


@pytest.mark.parametrize("redirection", ["", ">&- 2>&-"])
def test_a_hung_process_is_ended(redirection, tmp_path):
    with pytest.raises(Hung):
        run(["sh", "-c", f"echo $$ >{tmp_path}/id; exec sleep 600 {redirection}"], timeout=1)
    status, deadline = Path(f"/proc/{int((tmp_path / 'id').read_text())}/stat"), time.time() + 60
    with pytest.raises((FileNotFoundError, ProcessLookupError)):
        while time.time() < deadline:
            if ") Z " in status.read_text():
                raise ProcessLookupError


def test_each_round_starts_with_another_case():
    order = []
    cases = {it: Case(lambda it=it: Run(1, order.append(it)), lambda _: Answer()) for it in "abc"}
    Session(3).measure("classic", cases)
    assert "".join(order) == "abcbcacab"


def test_tables_have_medians_ratios_and_failures(capsys):
    session = Session(3)
    session.measure("classic", {"stepped": scripted(4, 60, 3), "calendar": scripted(3, 3, 3)})
    session.measure("ties", {"stepped": scripted(1, 1, 1)})
    session.measure("zero", {"stepped": scripted(1, Failed("no")), "calendar": scripted(2, 2, 2)})
    session.print_ratios("the calendar's", ["calendar"])
    session.print_ratios("nothing's", ["sequential"])
    assert capsys.readouterr().out == (
        "### Rate as a multiple of the calendar's\n\n"
        "|          | classic | ties |   zero |\n"
        "| -------- | ------: | ---: | -----: |\n"
        "| stepped  |   0.750 |      | failed |\n"
        "| calendar |    1.00 |      |   1.00 |\n\n"
    )
    session.print_memory()
    session.conclude()
    printed = capsys.readouterr().out
    assert "| stepped  |    40.0 | 10.0 | failed |" in printed and "| 3.00-60.00 |" in printed
    assert printed.endswith("- `stepped` failed on zero: no\n")
    assert [*map(figure, [0.2654, 22.04, 2560.4, 0, math.nan])] == [
        "0.265",
        "22.0",
        "2560",
        "0.00",
        "",
    ]


def test_only_runs_with_one_question_must_agree(capsys):
    agreeing = {"a": answering(5), "b": answering(5), "c": answering(8, "until 3")}
    assert exit_status(agreeing | {"peer": answering(None)}) == 0
    assert "compared with another case's: 1\n" in capsys.readouterr().out
    assert exit_status(agreeing | {"d": answering(7, "until 3")}) == 1
    assert "on classic until 3: `c` gave 8, and `d` 7" in capsys.readouterr().out


def test_only_a_peer_may_hang_or_fail(capsys):
    hung = Hung("still running")
    assert exit_status({"peer": scripted(hung, hung, hung, 1, is_peer=True)}) == 0
    assert "hung and were repeated: 3\n" in (printed := capsys.readouterr().out)
    assert "failed" not in printed
    assert exit_status({"peer": scripted(hung, hung, hung, hung, 1, is_peer=True)}) == 0
    assert "`peer` failed on classic: still running" in capsys.readouterr().out
    assert exit_status({"ours": scripted(hung, 1)}) == 1


@pytest.mark.parametrize("set_up", [0.001, 0.3, 8])
@pytest.mark.parametrize("pace", [1e-5, 1e-3, 0.2])
def test_calibration_reaches_its_target(set_up, pace):
    assert 1.99 < pace * calibrate(2, 2, lambda until: set_up + pace * until) < 2.7


def test_calibration_of_slow_and_of_deaf_programs():
    assert calibrate(2, 1, lambda until: 3 * until) == 2
    with pytest.raises(Failed, match="no longer"):
        calibrate(2, 1, lambda _: 0.01)
    assert [*map(round_up, [1, 1.1, 8.5, 2400, 3000, 0.3])] == [1, 1.2, 10, 2500, 3000, 0.3]
