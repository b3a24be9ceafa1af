"""The `straggler` command."""

import sys

from . import _native
from ._script import prepare_process


def main() -> int:
    prepare_process()
    return _native.built_in_main(["straggler", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
