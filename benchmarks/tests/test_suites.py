"""Each suite, briefly, on the binary that `cargo test --workspace` has built."""

import os
import re
import subprocess
import sys
from argparse import ArgumentTypeError
from pathlib import Path

import pytest
from engines import workloads
from engines.dialects import parse_engine

ROOT = Path(__file__).parents[2]
BINARY = ROOT / "target/debug/straggler"
OURS = f"--straggler={BINARY}"


def suite(line, status=0):
    script, *arguments = line.split()
    command = [sys.executable, ROOT / "benchmarks" / script, *arguments]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == status, done.stdout + done.stderr
    return done.stdout + done.stderr


def has_row(printed, label):
    return re.search(rf"^\| {re.escape(label)} +\| +\d", printed, re.MULTILINE)


@pytest.fixture
def program(tmp_path):
    def write(script):
        (path := tmp_path / "program").write_text(f"#!/bin/sh\n{script}\n")
        path.chmod(0o755)
        return path

    return write


def test_simulators_are_calibrated_and_compared():
    printed = suite(f"simulators.py {OURS} -w classic -s 0.05 -r 1 -e sequential,default --long")
    assert has_row(printed, "default") and "best fixed" in printed and "ten times" in printed
    assert int(re.search(r"another case's: (\d+)", printed)[1]) >= 2


def test_a_path_brings_its_usual_engines(program):
    yardstick = program("""echo '{"events_committed": 7}'""")
    options = f"-w tiny,ties --until 2 -r 1 -e sequential --busy --yardstick {yardstick}"
    printed = suite(f"simulators.py {OURS} {options} --baseline {BINARY}")
    assert all(has_row(printed, it) for it in ["baseline sequential", "calendar", "heap"])
    assert "calendar yardstick's" in printed and "ties until 2.0, heap" not in printed
    assert "`heap` needs --yardstick PATH" in suite(f"simulators.py {OURS} -e heap", status=2)


def test_a_build_with_other_results_fails_the_benchmark(program):
    other = program(f'exec {BINARY} "$@" --seed 2')
    options = f"-w tiny --until 9 -r 1 -e sequential --baseline {other}"
    assert "**Results differ** on tiny" in suite(f"simulators.py {OURS} {options}", status=1)


def test_a_workload_means_the_same_to_every_program():
    def line(engine, workload):
        arguments = parse_engine(engine).arguments(workload, 50)
        return arguments and " ".join(arguments)

    assert line("optimistic:1@2", "dense") == (
        "run phold --lps=1024 --population=16 --remote=0.9 --lookahead=0.1 --mean=0.9 --work=0 "
        "--until=50 --json --sync=optimistic --threads=1 --mpi"
    )
    assert line("ross-optimistic@2", "dense") == (
        "--synch=3 --nlp=512 --start-events=16 --remote=0.9 --lookahead=0.1 --mean=1.0 --end=50 "
        "--extramem=100000"
    )
    assert line("heap", "dense") == "heap 1024 16 0.9 0.1 0.9 50 0"
    assert line("root-sim:2", "coarse") == "2 1024 1 0.25 0 1 50 2000"
    assert line("default", "hot") == "run stress --pattern=hot --until=50 --json"
    for engine, workload in [
        ("calendar", "ties"),
        ("root-sim", "huge"),
        ("ross-sequential", "coarse"),
        ("ross-conservative@2", "zero"),
        ("ross-optimistic@3", "classic"),
    ]:
        assert line(engine, workload) is None
    ross = "\tTotal Events Processed      1700\n\tNet Events Processed        1628\n"
    assert parse_engine("ross-sequential").read(ross).work == 1628
    assert parse_engine("optimistic:8  --throttle none").flags == ["--throttle", "none"]


@pytest.mark.parametrize(
    "engine", ["", "optimist:2", "optimistic:0", "heap:2", "root-sim@2", "ross-optimistic"]
)
def test_an_engine_that_cannot_run_is_refused(engine):
    with pytest.raises(ArgumentTypeError):
        parse_engine(engine)


def test_groups_and_names_select_each_workload_once():
    assert workloads.select("race,tiny,optimism") == ["race", "tiny", "overloaded", "large-state"]
    with pytest.raises(ArgumentTypeError, match=r"'clasic'.*phold \(classic, dense"):
        workloads.select("clasic")


def test_network(program):
    printed = suite(f"network.py {OURS} -k 2 -r 1 --htsim {program('echo hops=1000')}")
    assert has_row(printed, "Straggler, no flags") and has_row(printed, "htsim")
    assert "another case's: 4" in printed


def test_ordinary(program):
    model = program("""echo '{"events_committed": 7, "result": 1, "speedup": 1.25}'""")
    printed = suite(f"ordinary.py -r 1 --forecast {model}:cells")
    assert has_row(printed, "Two runs at once") and re.search(r"No flags \| +1.25", printed)


@pytest.mark.parametrize(("advice", "status"), [("sequential", 0), ("optimistic", 1)])
def test_forecast(program, advice, status):
    protocols = ["optimistic", "conservative", "stepped"]
    ways = ",".join(f'{{"sync": "{it}", "speedup": 0.5}}' for it in protocols)
    analysis = f'"forecast": [{ways}], "recommendation": {{"sync": "{advice}"}}'
    binary = program(f"""echo '{{"events_committed": 7, "summary": 1, {analysis}}}'""")
    printed = suite(f"forecast.py {binary} --straggler {binary} --only tiny -r 2", status)
    assert has_row(printed, "tiny") and ("missed on tiny" in printed) == bool(status)


def test_queueing_beside_simpy():
    printed = suite(f"queueing_simpy.py {ROOT}/examples/four-servers.toml {OURS} -r 1 --until 100")
    assert has_row(printed, "SimPy") and has_row(printed, "Straggler") and "Mean wait" in printed


def test_the_epidemic_beside_eon(monkeypatch, tmp_path):
    monkeypatch.setenv("PYTHONPATH", str(ROOT / "python/examples"), prepend=os.pathsep)
    monkeypatch.setenv("STRAGGLER_CACHE_DIR", str(tmp_path))
    printed = suite("python_models.py -r 1 epidemic --people 500")
    assert has_row(printed, "EoN") and "another case's: 2" in printed
