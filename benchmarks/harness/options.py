"""The options that every suite has."""

import argparse
import shutil
from pathlib import Path

RELEASE_BUILD = Path(__file__).parents[2] / "target/release/straggler"


def parser(about: str | None) -> argparse.ArgumentParser:
    made = argparse.ArgumentParser(
        description=about, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    if shutil.which("time") is None:
        made.error("peak memory is measured by GNU time: install it, as by `apt install time`")
    made.add_argument("-r", "--repetitions", type=count, default=5, help="runs of each case")
    made.add_argument("--busy", action="store_true", help="keep a core busy with another process")
    return made


def add_straggler(parser: argparse.ArgumentParser) -> None:
    about = "the binary, by default the release build of this checkout"
    parser.add_argument("--straggler", type=path, default=str(RELEASE_BUILD), help=about)


def path(text: str) -> str:
    """The path of a file that exists, in a form that holds from any folder."""
    if not Path(text).is_file():
        raise argparse.ArgumentTypeError(f"there is no file {text}")
    return str(Path(text).absolute())


def count(text: str) -> int:
    return int(positive(str(int(text))))


def positive(text: str) -> float:
    if not 0 < float(text) <= 1e12:
        raise argparse.ArgumentTypeError(f"{text} is not above 0 and up to 1e12")
    return float(text)
