"""Times `straggler run network` beside ns-3 and htsim.

The workload is a fat tree with a permutation of 2 MB DCTCP flows. A peer is a program of your own
that prints `hops=N`.
"""

import re
import tempfile
from argparse import Namespace
from pathlib import Path

from harness import options as common
from harness.cases import Answer, Case, read_report
from harness.process import run
from harness.session import benchmark

MARKING = "--ecn-packets=15"
MODES = {
    "sequential": ["--sync=sequential"],
    "no flags": [],
    "Time Warp, 2 threads": ["--sync=optimistic", "--threads=2"],
}


def read_peer(output: str) -> Answer:
    return Answer(int(re.findall(r'hops"?[=:] ?(\d+)', output)[0]))


def read_ours(output: str) -> Answer:
    return Answer(read_peer(output).work, read_report(output).result)


def cases(options: Namespace, k: int, folder: Path) -> dict[str, Case]:
    """Writes the flows, the tree, and a copy of it in which every tenth link has no delay."""
    tree, tight, flows = (folder / f"{name}-{k}" for name in ("tree", "tight", "flows"))
    run([options.straggler, "generate", "fat-tree", f"--k={k}", f"--output={tree}"])
    run([options.straggler, "generate", "permutation", str(tree), f"--output={flows}"])
    lines = tree.read_text().splitlines(keepends=True)
    lines[2::10] = [line.replace("1000ns", "0ns") for line in lines[2::10]]
    tight.write_text("".join(lines))

    made, hosts, traffic = {}, str(k**3 // 4), [f"--flows={flows}", MARKING]
    for topology, remark in [(tree, ""), (tight, "; every tenth link without delay")]:
        command = [options.straggler, "run", "network", str(topology), *traffic, "--json"]
        for mode, flags in MODES.items():
            made[f"Straggler, {mode}{remark}"] = Case(command + flags, read_ours, topology.name)
    if options.htsim:
        command = [options.htsim, "-nodes", hosts, "-conns", hosts]
        made["htsim"] = Case(command, read_peer, is_peer=True)
    # Any larger tree would take it many minutes.
    if options.ns3 and k <= 8:
        made["ns-3"] = Case([options.ns3, f"--topology={tree}", *traffic], read_peer, is_peer=True)
    return made


def main() -> None:
    parser = common.parser(__doc__)
    common.add_straggler(parser)
    parser.add_argument("--ns3", type=common.path, help="takes --topology=FILE --flows=FILE")
    parser.add_argument("--htsim", type=common.path, help="takes -nodes N -conns N")
    parser.add_argument("-k", type=int, nargs="+", default=[8, 16], help="the ports of a switch")
    options = parser.parse_args()
    with benchmark(options) as session, tempfile.TemporaryDirectory() as folder:
        for k in options.k:
            session.measure(f"{k**3 // 4:,} hosts", cases(options, k, Path(folder)))
        session.print_rates("packet-hops")
        session.print_memory()


if __name__ == "__main__":
    main()
