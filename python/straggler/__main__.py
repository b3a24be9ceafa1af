"""The `straggler` command."""

import sys

from . import _native
from ._script import prepare_process


def main() -> int:
    prepare_process()
    # Without -P, a folder called `straggler` beside the user would stand in for the package.
    launcher = [sys.executable, "-P", "-m", "straggler"]
    return _native.built_in_main(["straggler", *sys.argv[1:]], launcher)


if __name__ == "__main__":
    sys.exit(main())
